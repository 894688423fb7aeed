"""From a Problem to a Result. Knows nothing of sugarcane."""

from pdbb._solver.columns.linear_groups import LinearGroups
from pdbb._solver.columns.unlisted import Priced, Quota, RootRelaxation
from pdbb._solver.entry import solve, solve_unlisted
from pdbb._solver.monitor import limiting_search

__all__ = ["LinearGroups", "Priced", "Quota", "RootRelaxation", "limiting_search", "solve", "solve_unlisted"]
