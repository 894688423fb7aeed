"""From a Problem to a Result. Knows nothing of sugarcane."""

from pdbb._solver.columns.unlisted import Priced
from pdbb._solver.entry import solve, solve_unlisted

__all__ = ["Priced", "solve", "solve_unlisted"]
