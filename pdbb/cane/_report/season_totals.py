"""A planting's totals in each season and period, which the tables and the charts share."""

from functools import cached_property

import numpy as np

from pdbb._arrays import Floats
from pdbb.cane._case.case import Case, codes, shape
from pdbb.cane._model.measures import Harvests
from pdbb.cane._model.prescriptions import Planting

OLDEST_CUT = 8  # older cane is counted with it
TRACE = 1e-6  # of all the area or cane: what a relaxation leaves everywhere


class SeasonTotals:
    """Every array has the seasons as its first axis. A mean over no cane is NaN."""

    def __init__(self, case: Case, planting: Planting) -> None:
        self.case, self.periods = case, codes(case).calendar.labels
        self._seasons, self._share = Harvests(case, planting.prescriptions).seasons, planting.share
        self.count = len(self._seasons)

    def total(self, name: str) -> Floats:
        return np.array([np.sum(amounts[name] * self._share) for amounts in self._seasons])

    @cached_property
    def cane_t(self) -> Floats:
        """By period."""
        return self.by_period("cane_t")

    def by_period(self, name: str) -> Floats:
        return self._split([amounts[name] for amounts in self._seasons], "period", len(self.periods))

    def mean_by_period(self, name: str) -> Floats:
        """Weighted by tonnes, as is the next."""
        return _ratio(self._weighted(name), self.cane_t)

    def mean(self, name: str) -> Floats:
        return _ratio(self._weighted(name).sum(axis=1), self.cane_t.sum(axis=1))

    @property
    def mean_cut(self) -> Floats:
        """By area, with idle land as 0."""
        cuts = [np.sum(amounts["cut"] * amounts["area_ha"] * self._share) for amounts in self._seasons]
        return np.array(cuts) / self.total("area_ha")

    @cached_property
    def area_by_cut(self) -> Floats:
        """From idle land to OLDEST_CUT."""
        return self._split([amounts["area_ha"] for amounts in self._seasons], "cut", OLDEST_CUT + 1)

    @cached_property
    def area_by_variety(self) -> Floats:
        return self._split([amounts["area_ha"] for amounts in self._seasons], "variety", shape(self.case)[1])

    def _weighted(self, name: str) -> Floats:
        # Idle land may be under a variety whose value is not known.
        products = [np.where(a["cane_t"] > 0, a["cane_t"] * a[name], 0) for a in self._seasons]
        return self._split(products, "period", len(self.periods))

    def _split(self, by_season: list[Floats], by: str, size: int) -> Floats:
        return np.array(
            [
                np.bincount(
                    np.minimum(getattr(amounts.steps, by), size - 1, dtype=np.intp),
                    values * self._share,
                    size,
                )
                for amounts, values in zip(self._seasons, by_season, strict=True)
            ],
            np.float64,
        )


def _ratio(sums: Floats, tonnes: Floats) -> Floats:
    return np.asarray(sums / np.where(tonnes > TRACE * tonnes.sum(), tonnes, np.nan))
