from collections.abc import Callable

from pdbb._arrays import Floats
from pdbb._core.mip.propagation import Propagator
from pdbb._core.model.data import ModelData
from pdbb._core.model.domain import Domain
from pdbb._core.simplex.simplex import Simplex

class CompiledNodeSolver:
    domain: Domain
    simplex: Simplex
    values: Floats
    reduced: Floats
    bound: float
    cutoff: float
    is_accurate: bool
    is_basic: bool
    needs_basis: bool
    def __init__(
        self,
        model: ModelData,
        propagator: Propagator | None,
        poll: Callable[[], None],
        most_pivots: int,
        smallest_cost: float,
    ) -> None: ...
    def take_work(self) -> float: ...
