"""From a Problem to a Result. Knows nothing of sugarcane."""

from pdbb._solver.entry import solve

__all__ = ["solve"]
from pdbb._solver.unlisted import Priced, solve_unlisted
