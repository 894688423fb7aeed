"""Strong branching, until a variable's pseudocosts are reliable (Achterberg, Koch and Martin, 2005)."""

import math

from pdbb._arrays import Floats
from pdbb._core.tolerances import EARLY_BRANCHING_GAP, STRONG_BRANCHING_TOLERANCE
from pdbb._solver.mip.branching.rule import BranchingRule
from pdbb._solver.mip.nodes import DOWN, UP
from pdbb._solver.mip.vertices import has_small_gub_form

MOST_TRIALS = 10


class StrongBranching(BranchingRule):
    def revise(self, variable: int, values: Floats, bound: float) -> int:
        """Solve both children of each favourite that has no record yet, until one that has comes first."""
        tree = self.tree
        if has_small_gub_form(tree.model) or not -math.inf < bound < tree.incumbent.cutoff:
            return variable
        domain, lp, saved = tree.domain, tree.lp, tree.domain.save()
        for _ in range(MOST_TRIALS):
            if tree.pseudocosts.is_tried(variable):
                break
            below, step, distance = domain.split(variable, values[variable])
            for side, limit, length in ((DOWN, below, distance), (UP, below + step, 1 - distance)):
                tree.monitor.poll()
                domain.restrict(variable, side == UP, limit)
                child = math.inf
                if domain.propagate():
                    tree.solver.solve(domain, None, math.inf, EARLY_BRANCHING_GAP)
                    child = max(lp.bound, bound)
                domain.load(saved)
                if child >= tree.incumbent.cutoff:
                    return variable
                tree.pseudocosts.record(variable, side, length, child - bound)
            favourite = tree.pseudocosts.choose(tree.integers, values, STRONG_BRANCHING_TOLERANCE)
            variable = variable if favourite is None else favourite
        return variable
