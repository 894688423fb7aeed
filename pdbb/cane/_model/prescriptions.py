"""Prescriptions, of which every answer is made: when a plot is replanted, with what, and when it is cut."""

from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pdbb._arrays import Flags, Floats
from pdbb.cane._case.case import Case, codes
from pdbb.cane._case.horizon import horizon

Positions: TypeAlias = NDArray[np.signedinteger]
NEVER = 0  # as a season of replanting


@dataclass(frozen=True, eq=False)
class Prescriptions:
    """Positions in the case's tables. `variety` is the one that stands at the end.

    `period` is when the new cane is cut, and `standing_period` when today's is. Each is 0 if it is never cut.
    """

    plot: Positions
    variety: Positions
    replant_season: Positions
    period: Positions
    standing_period: Positions

    def __len__(self) -> int:
        return len(self.plot)

    def __getitem__(self, which: Flags | Positions) -> Self:
        return type(self)(*(field[which] for field in vars(self).values()))

    @property
    def replanted(self) -> Flags:
        return self.replant_season > NEVER

    @property
    def cuts_standing_cane(self) -> Flags:
        return np.asarray(self.replant_season != 1)

    def cuts_new_cane(self, case: Case) -> Flags:
        """Within the seasons that are planned."""
        span = horizon(case)
        return self.replanted & (self.replant_season <= max(span.count - span.idle, 0))


def in_first_period(plot: Positions, variety: Positions, replant_season: Positions) -> Prescriptions:
    first = np.zeros(len(plot), np.int8)
    return Prescriptions(plot, variety, replant_season, first, first)


@dataclass(frozen=True, eq=False)
class Planting:
    """Prescriptions in the plots' order, and each one's share of its plot: 1, except in a relaxation."""

    prescriptions: Prescriptions
    share: Floats
    fractional: bool = False

    def __getitem__(self, which: Flags | Positions) -> "Planting":
        return Planting(self.prescriptions[which], self.share[which], self.fractional)


def whole_planting(
    case: Case, variety: Positions, replant_season: Positions | None = None, *periods: Positions
) -> Planting:
    """Each plot in turn wholly under the given variety. By default, it is replanted only if that takes it."""
    plot = np.arange(len(variety))
    if replant_season is None:
        replant_season = implied_seasons(case, plot, variety)
    fields = plot, variety, replant_season
    return Planting(
        Prescriptions(*fields, *periods) if periods else in_first_period(*fields), np.ones(len(plot))
    )


def implied_seasons(case: Case, plot: Positions, variety: Positions) -> Positions:
    known = codes(case)
    changes = known.may_replant[plot] & (variety != known.current[plot])
    return np.asarray(changes | ~known.may_stand[plot], np.int8)


def current_planting(case: Case) -> Planting:
    """Today's cane left standing, on the plots where the case knows its variety."""
    current = codes(case).current
    return whole_planting(case, current, np.zeros(len(current), np.int8))[current >= 0]


def has_calendar(case: Case) -> bool:
    """Whether time matters in its plans: it has periods, several seasons, or land that may lie idle."""
    span = horizon(case)
    return case.periods is not None or span.count > 1 or span.idle > 0


def assignment_of(case: Case, planting: Planting | None) -> dict[str, str] | None:
    if planting is None or planting.fractional:
        return None
    varieties = case.varieties["variety"][planting.prescriptions.variety]
    return dict(zip(case.plots["plot"].tolist(), varieties.tolist(), strict=True))
