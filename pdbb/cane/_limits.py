"""A case's limits. The one definition gives the model's rows and judges any planting."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pdbb._arrays import Flags, Floats, Indices
from pdbb.cane._case import Case, by_variety
from pdbb.cane._pairs import Pairs, Planting
from pdbb.cane._settings import QUALITIES, SIDES

WHOLE_TOLERANCE = 1e-9
FRACTIONAL_TOLERANCE = 1e-6  # a relaxation is only as exact as the iteration that found it


@dataclass(frozen=True)
class Reading:
    """One row of a limit in the planner's units. `variety` is None for a limit on the whole plan."""

    key: str
    variety: str | None
    value: float
    bound: float
    met: bool


class Limit(ABC):
    """Rows lower ≤ Σ coefficient × share ≤ upper, in at most one of which each pair takes part."""

    key: str
    lower: Floats
    upper: Floats

    @abstractmethod
    def entries(self, pairs: Pairs) -> tuple[Indices, Floats]:
        """Each pair's row, and its coefficient there: 0 if it takes no part."""

    @abstractmethod
    def _describe(self, planting: Planting, totals: Floats, met: Flags) -> list[Reading]: ...

    def readings(self, planting: Planting) -> list[Reading]:
        row, coefficient = self.entries(planting.pairs)
        terms = coefficient * planting.share
        totals = np.bincount(row, terms, len(self.lower)).astype(np.float64)
        tolerance = FRACTIONAL_TOLERANCE if planting.fractional else WHOLE_TOLERANCE
        slack = tolerance * (1 + np.bincount(row, np.abs(terms), len(self.lower)))
        met = (self.lower - slack <= totals) & (totals <= self.upper + slack)
        return self._describe(planting, totals, met)


class MeanLimit(Limit):
    """A floor or a ceiling on a quality's mean, made linear: Σ (quality − bound) × share against 0."""

    def __init__(self, case: Case, side: str, quality: str) -> None:
        self.key = f"{side}_{quality}"
        self.lower = np.array([0.0 if side == "min" else -np.inf])
        self.upper = np.array([np.inf if side == "min" else 0.0])
        self._bound: float = case.settings[f"limits.{self.key}"]
        self._excess: Floats = case.varieties[quality] - self._bound

    def entries(self, pairs: Pairs) -> tuple[Indices, Floats]:
        return np.zeros(len(pairs), np.int32), self._excess[pairs.variety]

    def _describe(self, planting: Planting, totals: Floats, met: Flags) -> list[Reading]:
        mean = self._bound + totals[0] / planting.share.sum()
        return [Reading(self.key, None, float(mean), self._bound, bool(met[0]))]


class PlotsCap(Limit):
    """The most plots under each variety: one row for each variety whose cap is not NaN."""

    key = "max_plots_per_variety"

    def __init__(self, case: Case, caps: Floats) -> None:
        capped = ~np.isnan(caps)
        self.upper = caps[capped]
        self.lower = np.full(len(self.upper), -np.inf)
        self._names = case.varieties["variety"][capped].tolist()
        self._row = np.where(capped, capped.cumsum() - 1, 0).astype(np.int32)
        self._coefficient = capped.astype(np.float64)

    def entries(self, pairs: Pairs) -> tuple[Indices, Floats]:
        return self._row[pairs.variety], self._coefficient[pairs.variety]

    def _describe(self, planting: Planting, totals: Floats, met: Flags) -> list[Reading]:
        rows = zip(self._names, totals.tolist(), self.upper.tolist(), met.tolist(), strict=True)
        return [Reading(self.key, *row) for row in rows]


def limits_of(case: Case) -> list[Limit]:
    limits: list[Limit] = [
        MeanLimit(case, side, quality)
        for quality in QUALITIES
        for side in SIDES
        if f"limits.{side}_{quality}" in case.settings
    ]
    caps = by_variety(case, "max_plots", f"limits.{PlotsCap.key}")
    if not np.isnan(caps).all():
        limits.append(PlotsCap(case, caps))
    return limits
