"""One side of a setting in one season. The one definition gives the model's rows and judges any planting."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np

from pdbb._arrays import Flags, Floats
from pdbb._language import tr_later
from pdbb.cane._model.measures import Harvests
from pdbb.cane._model.prescriptions import Planting, Positions

WHOLE_TOLERANCE = 1e-9
FRACTIONAL_TOLERANCE = 1e-6  # a relaxation is only as exact as the iteration that found it
# Units that no measure has.
SHARE, POINTS, PLOTS = tr_later("share"), tr_later("point"), tr_later("plot")
CUTS, VARIETIES = tr_later("cut"), tr_later("variety")
ALL_SEASONS = 0


class Assessment(NamedTuple):
    """By row. `scales` are how far each row moves when its bound moves by one of the limit's units."""

    values: Floats
    met: Flags
    scales: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Limit:
    """Σ quantity × share against a bound, over the prescriptions.

    It has one row, or one for each variety or period that `has_row`. A limit on a mean has the weights as
    its quantity, and is made linear: Σ weight × (value − bound).
    """

    key: str
    side: str
    subject: str  # what is limited, for `tr`; a floor and a ceiling on one thing share it
    unit: str
    quantity: str
    setting: Floats  # by row, in `unit`
    season: int = 1  # or ALL_SEASONS, summed as the objective is
    scale: float = 1.0  # of the quantity, in one `unit`
    mean_of: str | None = None
    counts: Flags | None = None  # by variety, if only some do
    by: Literal["variety", "period"] | None = None
    has_row: Flags = field(default_factory=lambda: np.ones(1, bool))

    @property
    def sign(self) -> int:
        """The way in which the bound moves to ease the limit."""
        return 1 if self.side == "max" else -1

    @property
    def members(self) -> Positions:
        """The variety or the period of each row."""
        return np.flatnonzero(self.has_row)

    @cached_property
    def row_of(self) -> Positions:
        """By variety or period. One that has no row has row 0, and adds nothing to it."""
        return np.asarray((self.has_row.cumsum() - 1) * self.has_row)

    @property
    def bounds(self) -> Floats:
        return self.setting

    @property
    def row_bounds(self) -> Floats:
        return np.zeros(len(self.setting)) if self.mean_of else self.bounds * self.scale

    def eased(self, amount: float) -> Self:
        return replace(self, setting=self.setting + self.sign * amount)

    def only(self, kept: Flags) -> Self:
        """With the rows of these varieties or periods."""
        return replace(self, setting=self.setting[kept[self.has_row]], has_row=self.has_row & kept)

    def terms(self, harvests: Harvests) -> tuple[Positions | int, Floats]:
        """Each prescription's row, and its entry there."""
        row, weights = self._weights(harvests)
        if self.mean_of:
            return row, weights * (harvests.seasons[self.season - 1][self.mean_of] - self.setting[row])
        return row, weights

    def total(self, harvests: Harvests) -> Floats:
        """What each prescription adds to all its rows together."""
        return self.terms(harvests)[1]

    def assess(self, harvests: Harvests, planting: Planting) -> Assessment:
        row, entries = self.terms(harvests)

        def summed(terms: Floats) -> Floats:
            if isinstance(row, int):
                return np.atleast_1d(np.sum(terms * planting.share))
            return np.bincount(row, terms * planting.share, len(self.setting)).astype(np.float64)

        activity, tolerance = (
            summed(entries),
            FRACTIONAL_TOLERANCE if planting.fractional else WHOLE_TOLERANCE,
        )
        met = self.sign * (activity - self.row_bounds) <= tolerance * (1 + summed(np.abs(entries)))
        if not self.mean_of:
            return Assessment(activity / self.scale, met, np.full(len(met), self.scale))
        weights = summed(self._weights(harvests)[1])  # a mean over no cane is at its bound
        return Assessment(self.setting + activity / np.where(weights > 0, weights, 1), met, weights)

    def _weights(self, harvests: Harvests) -> tuple[Positions | int, Floats]:
        amounts = harvests.seasons[self.season - 1]  # of the last, for all seasons
        weights = harvests.discounted(self.quantity) if self.season == ALL_SEASONS else amounts[self.quantity]
        if self.counts is not None:
            weights = weights * self.counts.take(amounts.crops.variety)
        if self.by is None:
            return 0, weights
        member = amounts.crops.variety if self.by == "variety" else amounts.crops.period
        if self.has_row.all():
            return member, weights
        return self.row_of.take(member), weights * self.has_row.take(member)


@dataclass(frozen=True, eq=False, kw_only=True)
class Cap(Limit):
    """A ceiling for each variety. No mill can undo its varieties at once, so it is at least `standing`."""

    standing: Floats  # by variety, in `unit`; as is the next
    held: Floats  # what cannot have been replanted by this season

    @property
    def bounds(self) -> Floats:
        return np.maximum(self.setting, self.standing[self.has_row])

    @property
    def room(self) -> Floats:
        """By variety: how much of the quantity is left beside what must stand."""
        room = np.full(len(self.has_row), np.inf)
        room[self.has_row] = (self.bounds - self.held[self.has_row]) * self.scale
        return room


@dataclass(frozen=True, eq=False, kw_only=True)
class NurseryLimit(Limit):
    """On the varieties that are planted at all: how many they are, or `by` variety the least area of each.

    The model needs a switch for each variety. A relaxation has them partly on, and is not judged.
    """

    @property
    def row_bounds(self) -> Floats:
        return np.zeros(len(self.setting)) if self.by else self.setting

    def terms(self, harvests: Harvests) -> tuple[Positions | int, Floats]:
        return super().terms(harvests) if self.by else (0, np.zeros(len(harvests.prescriptions)))

    def assess(self, harvests: Harvests, planting: Planting) -> Assessment:
        new_area = harvests.total(self.quantity) * planting.share
        if planting.fractional:
            new_area = new_area * (planting.share > FRACTIONAL_TOLERANCE)
        varieties = len(harvests.case.varieties["variety"])
        values = np.bincount(planting.prescriptions.variety, new_area, varieties).astype(np.float64)
        if self.by:
            values = values[self.has_row]
            met = (values == 0) | (values >= self.setting - WHOLE_TOLERANCE * (1 + values + self.setting))
        else:
            values = np.array([np.count_nonzero(values)], np.float64)
            met = values <= self.setting
        return Assessment(values, met | planting.fractional, np.ones(len(met)))
