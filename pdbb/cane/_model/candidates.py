"""The model's columns: each prescription that a unit may take, and its number."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from pdbb._arrays import Flags
from pdbb._core.linalg.intervals import interval_of
from pdbb.cane._case.case import Case, codes
from pdbb.cane._case.horizon import horizon, timely
from pdbb.cane._model.prescriptions import NEVER, Positions, Prescriptions

BATCH = 1 << 14  # prescriptions worked on at once, so that temporaries stay in the cache
CUT, UNCUT, NONE = range(3)  # the new cane of a season of replanting


class Candidates(Prescriptions):
    """Prescriptions for whole units: `plot` holds the unit."""

    def by_plot(self, case: Case) -> tuple[Prescriptions, Positions | None]:
        """One for each plot of each unit, and whose each is; None if the units are plots."""
        units, own = codes(case).units, Prescriptions(**vars(self))
        if units.are_plots:
            return own, None
        plot, owner = plots_of(case, self.plot)
        return replace(own[owner], plot=plot), owner


def plots_of(case: Case, unit: Positions) -> tuple[Positions, Positions]:
    """The plots of these units, and for each its unit's place among them."""
    units = codes(case).units
    sizes = units.starts[unit + 1] - units.starts[unit]
    owner = np.repeat(np.arange(len(unit)), sizes)
    return units.members[np.arange(len(owner)) + (units.starts[unit] - sizes.cumsum() + sizes)[owner]], owner


class _Lists:
    """The true places in each row of a table, one row after another."""

    def __init__(self, flags: Flags) -> None:
        self.width, self._flags = flags.shape[1], flags
        self.items, self.lengths = np.flatnonzero(flags) % self.width, flags.sum(axis=1)
        self.starts = self.lengths.cumsum() - self.lengths

    def rank(self, row: Positions, item: Positions) -> Positions:
        return np.asarray(self._ranks[row * np.int64(self.width) + item] - self.starts[row])

    @cached_property
    def _ranks(self) -> Positions:
        return np.asarray(self._flags.cumsum() - self._flags.ravel())


class Catalogue:
    """Numbers the candidates without listing them: by unit; then by slot, which is the season of replanting,
    with never last; then by new variety and its period; then by standing period.
    """

    def __init__(self, case: Case) -> None:
        known, span = codes(case), horizon(case)
        units, in_season = known.units, known.calendar.in_season
        self.case, self.periods = case, in_season.shape[1]
        self.seasons = np.array([*range(1, span.count + 1), NEVER], np.int8)  # by slot, as is the next
        self.kinds = np.where(self.seasons.astype(int) + span.idle <= span.count, CUT, UNCUT)
        self.kinds[-1] = NONE
        self.is_timely = np.roll(timely(case), -1, axis=1)  # units by slots

        self.may_cut = np.zeros((3, *in_season.shape), bool)  # kinds by varieties by periods
        self.may_cut[CUT], self.may_cut[UNCUT, :, 0], self.may_cut[NONE, 0, 0] = in_season, True, True
        suited, self.suitability = units.plantable, units.row
        if not units.are_plots:
            _, first, row = np.unique(np.packbits(suited, axis=1), True, True, axis=0)
            suited, self.suitability = suited[first], row.ravel()[units.row].astype(np.int32)
        self.suited = suited  # the varieties that suit each unit are in the line `suitability` of this
        offered = suited[:, None, :, None] & self.may_cut
        offered[:, NONE] = self.may_cut[NONE]
        self._new = _Lists(offered.reshape(3 * len(suited), -1))
        counts = (
            self._new.lengths.reshape(-1, 3)[:, self.kinds].take(self.suitability, axis=0) * self.is_timely
        )
        self._standing = _Lists(units.standing_periods) if self.periods > 1 else None
        if self._standing is not None:
            counts[:, 1:] *= self._standing.lengths[:, None]
        self._starts = np.append(0, counts.cumsum())  # by cell: a unit's slot

    def __len__(self) -> int:
        return int(self._starts[-1])

    @property
    def unit_starts(self) -> Positions:
        return self._starts[:: len(self.seasons)]

    def __getitem__(self, columns: Positions) -> Candidates:
        cell = interval_of(self._starts, columns)
        unit, slot = np.divmod(cell, len(self.seasons))
        first = self._new.starts[self._list(unit, slot)]
        return self._candidates(unit, self.seasons[slot], first, columns - self._starts[cell])

    def batches(self) -> Iterator[tuple[slice, Candidates]]:
        """The candidates of a few whole units at a time, and where they lie among the columns."""
        slots, starts, units = len(self.seasons), self.unit_starts, codes(self.case).units
        work = starts if units.are_plots else np.append(0, (np.diff(starts) * np.diff(units.starts)).cumsum())
        work, first = np.ascontiguousarray(work), 0
        while first < len(units):
            last = min(int(work.searchsorted(work[first] + BATCH)), len(units))
            edges = self._starts[first * slots : last * slots + 1]
            unit, slot = np.divmod(np.arange(first * slots, last * slots), slots)
            by_cell = unit, self.seasons[slot], self._new.starts[self._list(unit, slot)], edges[:-1]
            unit, season, first_new, start = (part.repeat(np.diff(edges)) for part in by_cell)
            rank = np.arange(edges[0], edges[-1]) - start
            yield slice(int(edges[0]), int(edges[-1])), self._candidates(unit, season, first_new, rank)
            first = last

    def number(
        self, unit: Positions, slot: Positions, new: Positions, standing_period: Positions
    ) -> Positions:
        """Of candidates that exist. `new` is variety × periods + period, or 0 if there is no new cane."""
        rank = self._new.rank(self._list(unit, slot), new)
        if self._standing is not None:
            with_standing = rank * self._standing.lengths[unit] + self._standing.rank(unit, standing_period)
            rank = np.where(slot == 0, rank, with_standing)
        return np.asarray(self._starts[unit * np.int64(len(self.seasons)) + slot] + rank)

    def columns_of(self, prescribed: Prescriptions) -> Positions:
        """Of the plots' prescriptions, each unit's that is a candidate, going by its first plot."""
        wanted = prescribed[codes(self.case).units.first_plot]
        slot = (wanted.replant_season.astype(np.intp) - 1) % len(self.seasons)
        new = (wanted.variety.astype(np.intp) * self.periods + wanted.period) * wanted.replanted
        columns = self.number(np.arange(len(wanted)), slot, new, wanted.standing_period).clip(
            0, len(self) - 1
        )
        asked = vars(wanted) | {"plot": np.arange(len(wanted))}
        is_asked = np.all([part == asked[name] for name, part in vars(self[columns]).items()], axis=0)
        return np.asarray(columns[is_asked])

    def _list(self, unit: Positions, slot: Positions) -> Positions:
        return np.asarray(3 * self.suitability[unit] + self.kinds[slot])

    def _candidates(
        self, unit: Positions, season: Positions, first: Positions, rank: Positions
    ) -> Candidates:
        """`rank` is each one's place in its cell, and `first` where that cell's list of new cane starts."""
        if self._standing is None:
            variety, period = self._new.items[first + rank], np.zeros(len(unit), np.int8)
            standing = period
        else:
            stands = season != 1
            rank, standing = np.divmod(rank, np.where(stands, self._standing.lengths[unit], 1))
            standing = self._standing.items.take(self._standing.starts[unit] + standing, mode="clip") * stands
            variety, period = np.divmod(self._new.items[first + rank], self.periods)
        known, kept = codes(self.case), np.flatnonzero(season == NEVER)
        variety[kept] = known.current[known.units.first_plot[unit[kept]]]
        return Candidates(unit, variety, season, period.astype(np.int8), standing.astype(np.int8))


def column_count(case: Case) -> int:
    return len(Catalogue(case))
