"""What grows under each prescription in one season."""

from functools import cached_property

import numpy as np

from pdbb._arrays import Flags, Floats
from pdbb.cane._case.case import Case, codes, is_format_2
from pdbb.cane._case.horizon import horizon
from pdbb.cane._model.prescriptions import Positions, Prescriptions


class Crops:
    """Each part is worked out when first asked for. Seasons count from 1, and idle land has the cut 0."""

    def __init__(self, case: Case, prescriptions: Prescriptions, season: int) -> None:
        self.case, self.prescriptions, self.season = case, prescriptions, season
        self.horizon, self.calendar = horizon(case), codes(case).calendar

    def __len__(self) -> int:
        return len(self.prescriptions)

    @cached_property
    def plots(self) -> Floats:
        return np.ones(len(self))

    @cached_property
    def area_ha(self) -> Floats:
        return self.case.plots["area_ha"].take(self.prescriptions.plot)

    @cached_property
    def distance_km(self) -> Floats:
        return self.case.plots["distance_km"].take(self.prescriptions.plot)

    @cached_property
    def burnt(self) -> Flags:
        return codes(self.case).burnt.take(self.prescriptions.plot)

    @cached_property
    def current_variety(self) -> Positions:
        return codes(self.case).current.take(self.prescriptions.plot)

    @cached_property
    def current_cut(self) -> Positions:
        """In the first season."""
        return self.case.plots["cut"].take(self.prescriptions.plot)

    @cached_property
    def is_new(self) -> Flags:
        return self.prescriptions.replanted & (self.prescriptions.replant_season <= self.season)

    @cached_property
    def is_planted(self) -> Flags:
        """In this very season."""
        return np.asarray(self.prescriptions.replant_season == self.season)

    @cached_property
    def variety(self) -> Positions:
        if self.season == self.horizon.count:
            return self.prescriptions.variety
        is_later = self.prescriptions.replant_season > self.season
        return np.where(is_later, np.maximum(self.current_variety, 0), self.prescriptions.variety)

    @cached_property
    def period(self) -> Positions:
        return np.where(self.is_new, self.prescriptions.period, self.prescriptions.standing_period)

    @cached_property
    def cut(self) -> Positions:
        """Format 1 has no ages."""
        if not is_format_2(self.case):
            return np.ones(len(self), np.intp)
        since_planting = self.season - self.prescriptions.replant_season.astype(np.intp)
        new_cut = np.maximum(since_planting - self.horizon.idle + 1, 0)
        return np.where(self.is_new, new_cut, self.current_cut + (self.season - 1))

    @cached_property
    def first_cut_yield(self) -> Floats:
        """In tonnes a hectare. A plot's own estimate is of its present cut."""
        known, plot = codes(self.case), self.prescriptions.plot
        listed = known.yield_t_ha.take(
            known.environment.take(plot) * known.yield_t_ha.shape[1] + self.variety
        )
        if not is_format_2(self.case):
            return np.asarray(listed)
        estimate = self.case.plots["yield_t_ha"].take(plot) / self._ratoon(np.maximum(self.current_cut, 1))
        return np.asarray(np.where(self.is_new | np.isnan(estimate), listed, estimate))

    def aged(self, at_first_cut: Floats) -> Floats:
        return at_first_cut * self._ratoon(self.cut) if is_format_2(self.case) else at_first_cut

    def where_cut(self, amounts: Floats) -> Floats:
        return amounts * (self.cut > 0) if self.horizon.idle else amounts

    def trait(self, name: str) -> Floats:
        """Of the variety, in the period in which it is cut."""
        table = self.calendar.traits[name]
        return table.take(self.variety if table.shape[1] == 1 else self._ripening_cell)

    @cached_property
    def _ripening_cell(self) -> Positions:
        return self.variety.astype(np.intp) * len(self.calendar.labels) + self.period

    def _ratoon(self, cut: Positions) -> Floats:
        shares = np.array([0.0, *self.case.settings.get("seasons.ratoon", [1])])
        return shares.take(cut, mode="clip")  # the last repeats
