"""Which replantings the caps leave room for. Arrays here are units by slots of the Catalogue by varieties."""

from collections.abc import Iterable

import numpy as np

from pdbb._arrays import Flags, Floats
from pdbb.cane._case.case import codes
from pdbb.cane._model.candidates import BATCH, Candidates, Catalogue
from pdbb.cane._model.limit import WHOLE_TOLERANCE, Cap, Limit
from pdbb.cane._model.prescriptions import NEVER, Positions


class CapRoom:
    def __init__(self, catalogue: Catalogue, limits: Iterable[Limit]) -> None:
        self.catalogue, self.caps = catalogue, [limit for limit in limits if isinstance(limit, Cap)]
        self._known = known = codes(catalogue.case)
        self._area = np.bincount(known.units.of_plot, catalogue.case.plots["area_ha"])
        self._varieties = np.arange(known.plantable.shape[1])

    def use(self, cap: Cap, units: Positions) -> tuple[Positions, Floats]:
        """The variety that each replanting has in the cap's season, and how much of its room that takes."""
        seasons, known = self.catalogue.seasons[:, None], self._known
        is_new, starts = (seasons != NEVER) & (seasons <= cap.season), known.units.starts
        variety = np.where(is_new, self._varieties, known.current[known.units.first_plot[units], None, None])
        size = starts[units + 1] - starts[units] if cap.quantity == "plots" else self._area[units]
        size = size * self.catalogue.is_timely[units, : cap.season].any(axis=1)  # or it is counted as held
        counts = seasons == cap.season if cap.quantity == "new_area_ha" else np.ones_like(is_new)
        return variety, size[:, None, None] * counts

    def too_large(self, units: Positions) -> Flags:
        """What no whole plan can hold, as the unit alone overfills what a cap leaves."""
        flags = np.zeros((len(units), len(self.catalogue.seasons), len(self._varieties)), bool)
        for cap in self.caps:
            room = _room(cap)
            if cap.quantity == "plots" or self._area[units].max() > room.min():
                variety, amount = self.use(cap, units)
                flags |= amount > room[variety]
        return flags

    def most_area(self, candidates: Candidates) -> Floats:
        """With one season and no blocks: the largest plot that could take each, as `too_large` has it."""
        most = np.full(len(candidates), np.inf)
        may_be_replanted = self.catalogue.is_timely[candidates.plot, 0]
        for cap in self.caps:
            room = _room(cap)[candidates.variety]
            counts = candidates.replanted if cap.quantity == "new_area_ha" else may_be_replanted
            fitting = np.where(room < 1, -1, np.inf) if cap.quantity == "plots" else room
            most = np.where(counts, np.minimum(most, fitting), most)
        return most

    def stranded(self) -> Positions:
        """The units that fit under no variety's caps."""
        all_units, found = self._known.units, [np.zeros(0, np.intp)]
        step = 1 + BATCH // len(self._varieties)
        for first in range(0, len(all_units) if self.caps else 0, step):
            units = np.arange(first, min(first + step, len(all_units)))
            fits = ~self.too_large(units) & self.catalogue.is_timely[units, :, None]
            fits[:, :-1] &= all_units.plantable[all_units.row[units], None]
            found.append(units[~fits.any(axis=(1, 2))])
        return np.concatenate(found)


def forbidden_replantings(catalogue: Catalogue, limits: Iterable[Limit]) -> Flags:
    """Slots by varieties: what a cap of 0 rules out for every unit, and even for a share of one."""
    seasons = catalogue.seasons
    forbidden = np.zeros((len(seasons), catalogue.suited.shape[1]), bool)
    for cap in limits:
        if isinstance(cap, Cap):
            counts = seasons == cap.season if cap.quantity == "new_area_ha" else seasons <= cap.season
            forbidden[np.ix_(counts & (seasons != NEVER), cap.members[cap.bounds == 0])] = True
    return forbidden


def _room(cap: Cap) -> Floats:
    return np.asarray(cap.room + 2 * WHOLE_TOLERANCE * (1 + cap.row_bounds[cap.row_of]))
