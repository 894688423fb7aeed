"""From a Problem, or a generator of columns, to a Result. Knows nothing of sugarcane."""

from pdbb._solver.columns.generator import ColumnGenerator, Listing, Priced, Pricer
from pdbb._solver.entry import solve
from pdbb._solver.monitor import limiting_search

__all__ = ["ColumnGenerator", "Listing", "Priced", "Pricer", "limiting_search", "solve"]
