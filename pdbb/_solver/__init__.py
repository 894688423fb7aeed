"""From a Problem to a Result. Knows nothing of sugarcane."""

from pdbb._solver.columns.linear_groups import LinearGroups
from pdbb._solver.columns.unlisted import Priced, RootRelaxation
from pdbb._solver.entry import solve, solve_unlisted

__all__ = ["LinearGroups", "Priced", "RootRelaxation", "solve", "solve_unlisted"]
