"""The root of a search."""

from dataclasses import dataclass
from functools import cached_property

from pdbb._core.model.pricing import lagrangian_bound
from pdbb._solver.lp.relaxed import LpSolution
from pdbb._solver.mip.reduced_cost_fixing import ReducedCostFixing
from pdbb._solver.model import Model


@dataclass(eq=False)
class Root:
    """`model` is searched. It is not the whole problem if some columns were fixed without proof."""

    model: Model
    relaxed: LpSolution
    is_whole_problem: bool = True

    @cached_property
    def fixing(self) -> ReducedCostFixing:
        """This prices every column, which a root that meets the gap is spared."""
        return ReducedCostFixing(
            self.model, self.relaxed.duals, *lagrangian_bound(self.model, self.relaxed.duals)
        )
