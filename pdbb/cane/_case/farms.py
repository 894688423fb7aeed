"""Farms whose standing cane is cut together in the first season."""

from typing import NamedTuple

import numpy as np

from pdbb._arrays import Flags, Indices

NO_FARM = -1


class Farms(NamedTuple):
    """The farms that have several units of standing cane still to be cut."""

    names: list[str]
    of_unit: Indices  # or NO_FARM
    spans: Indices  # by farm: how many consecutive periods it may be cut in
    periods: int

    def counts(self, unit: np.ndarray, period: np.ndarray) -> np.ndarray:
        """Count these units' cuts, as farms by periods. A negative period means that the unit is not cut."""
        is_cut = (self.of_unit[unit] != NO_FARM) & (period >= 0)
        cells = self.of_unit[unit[is_cut]].astype(np.intp) * self.periods + period[is_cut]
        return np.bincount(cells, minlength=len(self.names) * self.periods).reshape(-1, self.periods)

    def are_scattered(self, unit: np.ndarray, period: np.ndarray) -> Flags:
        """Return whether each farm's cuts, of these units in these periods, go beyond its span."""
        first, last = _ends(self.counts(unit, period) > 0)
        return np.asarray(last - first >= self.spans)

    def room(self, period: np.ndarray) -> tuple[Indices, Indices]:
        """Given each unit's period, return the first and the last to which it could move while the others
        stay.
        """
        every, tied = np.arange(len(period)), np.flatnonzero(self.of_unit != NO_FARM)
        others = self.counts(every, period)[self.of_unit[tied]] - (
            period[tied, None] == np.arange(self.periods)
        )
        (earliest, latest), span = _ends(others > 0), self.spans[self.of_unit[tied]]
        first, last = np.zeros(len(period), np.int32), np.full(len(period), self.periods - 1, np.int32)
        first[tied], last[tied] = (latest - span + 1).clip(0), earliest + span - 1
        return np.where(period < 0, first, np.minimum(first, period)), np.maximum(last, period)


def farms_of(name: np.ndarray, is_open: Flags, span: int) -> Farms | None:
    """Group the units into farms, or return None if no farm restricts anything.

    `name` is each unit's farm, or blank for none, and `is_open` flags the periods in which it may be cut. A
    farm for which no window of the span suits every unit gets the least span that does.
    """
    periods, tied = is_open.shape[1], np.flatnonzero((name != "") & is_open.any(axis=1))
    numbers: dict[str, int] = {}
    farm = np.array([numbers.setdefault(one, len(numbers)) for one in name[tied].tolist()], np.intp)
    # From each first period, a farm's window must reach the latest of its units' next open periods.
    next_open = np.where(is_open[tied], np.arange(periods), 2 * periods)
    reach = np.zeros((len(numbers), periods), np.intp)
    np.maximum.at(reach, farm, np.minimum.accumulate(next_open[:, ::-1], axis=1)[:, ::-1])
    spans = np.maximum((reach - np.arange(periods) + 1).min(axis=1), span)
    is_kept = (np.bincount(farm, minlength=len(numbers)) > 1) & ((spans < periods) | (spans > span))
    if not is_kept.any():
        return None
    of_unit = np.full(len(name), NO_FARM, np.int32)
    of_unit[tied] = np.where(is_kept, is_kept.cumsum() - 1, NO_FARM)[farm]
    names = [one for one, number in numbers.items() if is_kept[number]]
    return Farms(names, of_unit, spans[is_kept].astype(np.int32), periods)


def _ends(is_used: Flags) -> tuple[np.ndarray, np.ndarray]:
    """Return the first and the last place that each row uses. If it uses none, the first is past the last."""
    place = np.arange(is_used.shape[1])
    return np.where(is_used, place, len(place)).min(axis=1), np.where(is_used, place, -1).max(axis=1)
