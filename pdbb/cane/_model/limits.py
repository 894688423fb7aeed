"""A case's limits. The one definition gives the model's rows and judges any planting."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from pdbb._arrays import Flags, Floats
from pdbb._tables.faults import listed
from pdbb.cane._case.case import Case, by_variety, codes, shape
from pdbb.cane._case.format.schema import MATURITIES
from pdbb.cane._case.format.settings import QUALITIES, SIDES
from pdbb.cane._model.candidates import UnitAmounts
from pdbb.cane._model.measures import MEASURES, Amounts
from pdbb.cane._model.prescriptions import Positions, current_planting

WHOLE_TOLERANCE = 1e-9
FRACTIONAL_TOLERANCE = 1e-6  # a relaxation is only as exact as the iteration that found it
SHARE, POINTS, PLOTS = "share", "point", "plot"  # units that no measure has
WEIGHTS = {"plots": "plots", "area": "area_ha", "tonnes": "cane_t"}
QUALITY_NAMES = {"pol": "POL", "fibre": "fibre"}


@dataclass(frozen=True, eq=False, kw_only=True)
class Limit:
    """One side of a setting: Σ quantity × factor[variety] × share against a bound, over the prescriptions.

    A cap has a row for each of its `varieties`; any other limit has one row. A limit on a mean has the
    quality as its factor and the weights as its quantity, and is made linear: Σ weight × (quality − bound).
    """

    key: str
    side: str
    subject: str  # what is limited, in words; a floor and a ceiling on one thing share it
    unit: str
    quantity: str
    factor: Floats
    setting: Floats  # by row, in `unit`
    scale: float = 1.0  # of the quantity, in one `unit`
    is_mean: bool = False
    varieties: Positions | None = None
    standing: Floats = field(default_factory=lambda: np.zeros(1))  # by row of a cap, in `unit`

    @property
    def sign(self) -> int:
        """The way in which the bound moves to ease the limit."""
        return 1 if self.side == "max" else -1

    @property
    def bounds(self) -> Floats:
        """Standing cane stays, so a cap is never less than what stands."""
        return self.setting if self.varieties is None else np.maximum(self.setting, self.standing)

    @property
    def row_bounds(self) -> Floats:
        return np.zeros(1) if self.is_mean else self.bounds * self.scale

    @property
    def row_factor(self) -> Floats:
        return self.factor - float(self.setting[0]) if self.is_mean else self.factor

    @property
    def row_of_variety(self) -> Positions:
        """A variety that has no row has row 0, and a factor of 0."""
        rows = np.zeros(len(self.factor), np.intp)
        if self.varieties is not None:
            rows[self.varieties] = np.arange(len(self.varieties))
        return rows

    @property
    def room(self) -> Floats:
        """By variety: how much of the quantity this limit, if it is a cap, leaves beside what must stand."""
        room = np.full(len(self.factor), np.inf)
        if self.varieties is not None:
            room[self.varieties] = (self.bounds - self.standing) * self.scale
        return room

    def eased(self, amount: float) -> "Limit":
        return replace(self, setting=self.setting + self.sign * amount)

    def row_scale(self, totals: Floats) -> float:
        """How far a row moves when its bound moves by one `unit`, given the quantity's totals by variety."""
        return float(totals.sum()) if self.is_mean else self.scale

    def values(self, totals: Floats) -> Floats:
        if not (scale := self.row_scale(totals)):
            return self.setting  # a mean over no cane
        return self._by_row(self.factor * totals) / scale

    def met(self, totals: Floats, sizes: Floats, fractional: bool) -> Flags:
        """`sizes` are the totals of the quantity's absolute values."""
        excess = self.sign * (self._by_row(self.row_factor * totals) - self.row_bounds)
        tolerance = FRACTIONAL_TOLERANCE if fractional else WHOLE_TOLERANCE
        return excess <= tolerance * (1 + self._by_row(np.abs(self.row_factor) * sizes))

    def _by_row(self, terms: Floats) -> Floats:
        return terms.sum(keepdims=True) if self.varieties is None else terms[self.varieties]


def limits_of(case: Case) -> list[Limit]:
    return [*_means(case), *_totals(case), *_maturities(case), *_caps(case)]


def too_large(amounts: UnitAmounts, limits: Iterable[Limit]) -> Flags:
    """The candidates that no whole plan can hold, as the unit alone overfills what a cap leaves."""
    flags = np.zeros(len(amounts.candidates), bool)
    for limit in limits:
        if limit.varieties is not None:
            slack = 2 * WHOLE_TOLERANCE * (1 + limit.row_bounds[limit.row_of_variety])
            flags |= amounts[limit.quantity] > (limit.room + slack).take(amounts.candidates.variety)
    flags &= codes(amounts.case).units.may_replant.take(amounts.candidates.unit)
    return flags


def warn_of_raised_caps(case: Case) -> None:
    for message in raised_caps(case):
        warnings.warn(message, stacklevel=3)


def raised_caps(case: Case) -> Iterator[str]:
    for cap in _caps(case):
        assert cap.varieties is not None
        raised = cap.varieties[cap.standing > cap.setting * (1 + WHOLE_TOLERANCE)]
        if names := case.varieties["variety"][raised].tolist():
            mend = "so the cap is raised to what stands and none is newly planted"
            yield f"standing cane alone exceeds {cap.key} for {listed(names)}, {mend}"


def _sides(case: Case, name: str) -> Iterator[tuple[str, str, Floats]]:
    for side in SIDES:
        if (bound := case.settings.get(f"limits.{side}_{name}")) is not None:
            yield f"{side}_{name}", side, np.array([bound], np.float64)


def _means(case: Case) -> Iterator[Limit]:
    for quality in QUALITIES:
        for key, side, bound in _sides(case, quality):
            yield Limit(
                key=key,
                side=side,
                subject=f"Mean {QUALITY_NAMES[quality]}",
                unit=POINTS,
                quantity=WEIGHTS[case.settings["limits.average"]],
                factor=case.varieties[quality],
                setting=bound,
                is_mean=True,
            )


def _totals(case: Case) -> Iterator[Limit]:
    for name, measure in MEASURES.items():
        for key, side, bound in _sides(case, name):
            yield Limit(
                key=key,
                side=side,
                subject=measure.name,
                unit=measure.unit,
                quantity=name,
                factor=np.ones(shape(case)[1]),
                setting=bound,
            )


def _maturities(case: Case) -> Iterator[Limit]:
    for maturity in MATURITIES:
        for side, bound in zip(SIDES, case.settings.get(f"limits.maturity.{maturity}", ()), strict=False):
            yield Limit(
                key=f"maturity.{maturity}",
                side=side,
                subject=f"Area of {maturity} varieties",
                unit=SHARE,
                quantity="area_ha",
                factor=(case.varieties["maturity"] == maturity).astype(np.float64),
                setting=np.array([bound], np.float64),
                scale=float(case.plots["area_ha"].sum()),
            )


def _caps(case: Case) -> Iterator[Limit]:
    current = current_planting(case).prescriptions
    standing = Amounts(case, current[~codes(case).may_replant[current.plot]])
    for key, column, subject, unit, quantity in (
        ("max_plots_per_variety", "max_plots", "Plots", PLOTS, "plots"),
        ("max_area_share", "max_area_share", "Area", SHARE, "area_ha"),
        ("max_new_area_ha", "max_new_area_ha", "New area", "ha", "new_area_ha"),
    ):
        caps = by_variety(case, column, f"limits.{key}")
        capped = np.isfinite(caps)
        if capped.any():
            scale = float(case.plots["area_ha"].sum()) if unit == SHARE else 1.0
            yield Limit(
                key=key,
                side="max",
                subject=subject,
                unit=unit,
                quantity=quantity,
                factor=capped.astype(np.float64),
                setting=caps[capped],
                scale=scale,
                varieties=np.flatnonzero(capped),
                standing=np.bincount(standing.prescriptions.variety, standing[quantity], len(caps))[capped]
                / scale,
            )
