"""The model's columns: each prescription that a unit may take."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pdbb._arrays import Flags, Floats
from pdbb.cane._case.case import Case, codes, shape
from pdbb.cane._model.measures import Amounts
from pdbb.cane._model.prescriptions import Planting, Positions, Prescriptions

BATCH = 1 << 14  # prescriptions worked on at once, so that temporaries stay in the cache


@dataclass(frozen=True, eq=False)
class Candidates:
    """Ordered by unit. Replanting with each variety comes first, and leaving the cane to stand last."""

    unit: Positions
    variety: Positions
    replant_season: Positions

    def __len__(self) -> int:
        return len(self.unit)

    def __getitem__(self, which: Flags | Positions) -> "Candidates":
        return Candidates(self.unit[which], self.variety[which], self.replant_season[which])

    @property
    def unit_starts(self) -> Positions:
        """Where each unit's run of candidates begins."""
        return np.flatnonzero(np.diff(self.unit, prepend=-1))

    def by_plot(self, case: Case) -> tuple[Prescriptions, Positions | None]:
        """One for each plot of each unit, and whose each is; None if the units are plots."""
        units = codes(case).units
        if units.are_plots:
            return Prescriptions(self.unit, self.variety, self.replant_season), None
        sizes = units.starts[self.unit + 1] - units.starts[self.unit]
        owner = np.repeat(np.arange(len(self)), sizes)
        plot = units.members[
            np.arange(len(owner)) + (units.starts[self.unit] - sizes.cumsum() + sizes)[owner]
        ]
        return Prescriptions(plot, self.variety[owner], self.replant_season[owner]), owner

    def taken_by(self, case: Case, planting: Planting) -> Flags:
        """Of a whole planting."""
        taken = planting.prescriptions[codes(case).units.first_plot[self.unit]]
        return np.asarray((taken.variety == self.variety) & (taken.replant_season == self.replant_season))


class UnitAmounts(dict[str, Floats]):
    """Each candidate's amount of any quantity, summed over its plots when first asked for."""

    def __init__(self, case: Case, candidates: Candidates) -> None:
        self.case, self.candidates = case, candidates
        prescriptions, self._owner = candidates.by_plot(case)
        self._by_plot = Amounts(case, prescriptions)

    def __missing__(self, name: str) -> Floats:
        amounts = self._by_plot[name]
        if self._owner is not None:
            amounts = np.bincount(self._owner, amounts, len(self.candidates)).astype(np.float64)
        self[name] = amounts
        return amounts


def column_count(case: Case) -> int:
    units = codes(case).units
    return int((units.plantable.sum(axis=1)[units.row] * units.may_replant + units.may_stand).sum())


def candidate_batches(case: Case) -> Iterator[tuple[slice, Candidates]]:
    """The candidates of a few whole units at a time, and where they lie among the model's columns."""
    known, varieties = codes(case), shape(case)[1]
    units, first, first_column = known.units, 0, 0
    while first < len(units):
        last_plot = min(units.starts[first] + BATCH // varieties, len(units.members))
        span = slice(first, max(int(units.starts.searchsorted(np.int32(last_plot))), first + 1))
        allowed = np.empty((span.stop - first, varieties + 1), bool)
        allowed[:, :-1] = units.plantable[units.row[span]]
        allowed[~units.may_replant[span]] = False
        allowed[:, -1] = units.may_stand[span]
        unit, variety = np.divmod(np.flatnonzero(allowed), varieties + 1)
        unit += first
        replanted = variety < varieties
        standing = np.flatnonzero(~replanted)
        variety[standing] = known.current[units.first_plot[unit[standing]]]
        yield (
            slice(first_column, first_column + len(unit)),
            Candidates(unit, variety, replanted.view(np.int8)),
        )
        first, first_column = span.stop, first_column + len(unit)
