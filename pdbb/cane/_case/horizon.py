"""A case's seasons. They are worked out on each call, as a sweep changes the settings."""

from pdbb._arrays import Flags
from pdbb.cane._case.case import Case, codes
from pdbb.cane._case.dead_ends import dead_ends
from pdbb.cane._case.seasons import Horizon, horizon_of, timely_seasons

__all__ = ["Horizon", "horizon", "timely", "unplannable"]


def horizon(case: Case) -> Horizon:
    return horizon_of(case.settings)


def timely(case: Case) -> Flags:
    """Units by `count + 1`: whether each may be never replanted (column 0), or replanted in season r."""
    return timely_seasons(horizon(case), case.plots, codes(case).units)


def unplannable(case: Case) -> list[str]:
    """A fault for each block that has no prescription at all."""
    return dead_ends(case.plots, codes(case), horizon(case), lambda _: "plots")
