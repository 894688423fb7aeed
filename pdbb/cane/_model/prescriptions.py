"""Prescriptions, of which every answer is made: when a plot is replanted, if ever, and its variety then."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pdbb._arrays import Flags, Floats
from pdbb.cane._case.case import Case, codes

Positions: TypeAlias = NDArray[np.signedinteger]


@dataclass(frozen=True, eq=False)
class Prescriptions:
    """`plot` and `variety` are positions in the case's tables. `replant_season` is 0 for never."""

    plot: Positions
    variety: Positions
    replant_season: Positions

    def __len__(self) -> int:
        return len(self.plot)

    def __getitem__(self, which: Flags | Positions) -> "Prescriptions":
        return Prescriptions(self.plot[which], self.variety[which], self.replant_season[which])

    @property
    def replanted(self) -> Flags:
        return self.replant_season > 0


@dataclass(frozen=True, eq=False)
class Planting:
    """Prescriptions in the plots' order, and each one's share of its plot: 1, except in a relaxation."""

    prescriptions: Prescriptions
    share: Floats
    fractional: bool = False

    def __getitem__(self, which: Flags | Positions) -> "Planting":
        return Planting(self.prescriptions[which], self.share[which], self.fractional)


def whole_planting(case: Case, variety: Positions, replant_season: Positions | None = None) -> Planting:
    """Each plot in turn wholly under the given variety. By default, it is replanted only if that takes it."""
    if replant_season is None:
        replant_season = implied_seasons(case, np.arange(len(variety)), variety)
    return Planting(Prescriptions(np.arange(len(variety)), variety, replant_season), np.ones(len(variety)))


def implied_seasons(case: Case, plot: Positions, variety: Positions) -> Positions:
    known = codes(case)
    changes = known.may_replant[plot] & (variety != known.current[plot])
    return np.asarray(changes | ~known.may_stand[plot], np.int8)


def current_planting(case: Case) -> Planting:
    """Today's cane left standing, on the plots where the case knows its variety."""
    current = codes(case).current
    return whole_planting(case, current, np.zeros(len(current), np.int8))[current >= 0]


def assignment_of(case: Case, planting: Planting | None) -> dict[str, str] | None:
    if planting is None or planting.fractional:
        return None
    varieties = case.varieties["variety"][planting.prescriptions.variety]
    return dict(zip(case.plots["plot"].tolist(), varieties.tolist(), strict=True))
