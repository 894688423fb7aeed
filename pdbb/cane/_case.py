"""A mill's plots, varieties and settings, validated once and then read-only."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pdbb._arrays import Flags, Floats
from pdbb._errors import InputError
from pdbb.cane._codes import Codes, encode
from pdbb.cane._faults import listed, refuse
from pdbb.cane._schema import HARVESTS, PLOTS, VARIETIES, YIELDS, Arrays
from pdbb.cane._settings import BURNT_RATES, GREEN_RATES, parse_settings
from pdbb.cane._table import Columns, Table, as_table

Parts: TypeAlias = tuple[Arrays, Arrays, Arrays | None, dict[str, Any]]


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Case:
    """What a plan is made from. Every column of the format is present, as a read-only array.

    - `plots`, without those that have no area: `plot`, `harvest`, `environment` and `current_variety` are
      text ("" for none; a known variety is spelt as in `varieties`), `replant` is bool, the rest are floats.
    - `varieties`: `variety` and `maturity` ("early", "mid", "late" or "") are text; the rest are floats,
      NaN where blank.
    - `yields`: `variety`, `environment` and `yield_t_ha`, or None if there is no such table.
    - `settings`, by dotted key; one that is not set and has no default is absent. Shares are fractions, and
      `limits.maturity.early` is a pair (from, to).

    Whatever the objective and the limits need is there: `margin` has a price and every variety's ATR, a
    maturity share every variety's maturity, standing cane a known variety, and each plot a variety to take.
    `codes(case)` gives the same facts as positions, for arithmetic.
    """

    plots: Mapping[str, NDArray[Any]]
    varieties: Mapping[str, NDArray[Any]]
    yields: Mapping[str, NDArray[Any]] | None
    settings: Mapping[str, Any]
    _codes: Codes

    def __init__(
        self,
        plots: Columns | Table,
        varieties: Columns | Table,
        yields: Columns | Table | None = None,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        parsed_settings = parse_settings({"settings": {} if settings is None else settings})
        parsed_plots = _parse_plots(as_table("plots", plots))
        parsed_varieties = VARIETIES.parse(as_table("varieties", varieties))
        parsed_yields = None if yields is None else YIELDS.parse(as_table("yields", yields))
        self.__setstate__((parsed_plots, parsed_varieties, parsed_yields, parsed_settings))
        refuse(_missing_rates(self))

    def __getstate__(self) -> Parts:
        return dict(self.plots), dict(self.varieties), dict(self.yields or {}) or None, dict(self.settings)

    def __setstate__(self, state: Parts) -> None:
        plots, varieties, yields, _ = state
        for column in (*plots.values(), *varieties.values(), *(yields or {}).values()):
            column.flags.writeable = False
        for name, part in zip(("plots", "varieties", "yields", "settings"), state, strict=True):
            object.__setattr__(self, name, None if part is None else MappingProxyType(part))
        object.__setattr__(self, "_codes", encode(plots, varieties, yields))

    def __repr__(self) -> str:
        plots, varieties = shape(self)
        return f"<Case: {plots:,} plots, {varieties:,} varieties>"


def shape(case: Case) -> tuple[int, int]:
    return len(case.plots["plot"]), len(case.varieties["variety"])


def codes(case: Case) -> Codes:
    return case._codes


def is_burnt(harvest: NDArray[Any]) -> Flags:
    return np.asarray(harvest == HARVESTS[1])


def by_variety(case: Case, column: str, setting: str) -> Floats:
    """Each variety's own value, or else the case's, or else NaN."""
    own = case.varieties[column]
    return np.where(np.isnan(own), case.settings.get(setting, np.nan), own)


def rate(case: Case, name: str) -> Floats:
    return by_variety(case, name, f"costs.{name}")


def _parse_plots(table: Table) -> Arrays:
    plots = PLOTS.parse(table)
    plots["harvest"] = np.array(HARVESTS, dtype=object)[plots["harvest"]]
    plots["replant"] = plots["replant"] == 0
    kept = plots["area_ha"] > 0
    no_distance = kept & np.isnan(plots["distance_km"])
    refuse(table.faults("distance_km", no_distance, lambda _: "is blank, but the plot has an area"))
    if kept.all():
        return plots
    if not kept.any():
        raise InputError(f"{table.source}: no plot has an area")
    names = plots["plot"][~kept].tolist()
    counted = "1 plot has no area and is" if len(names) == 1 else f"{len(names):,} plots have no area and are"
    warnings.warn(f"{table.source}: {counted} left out: {listed(names)}", stacklevel=3)
    return {name: column[kept] for name, column in plots.items()}


def _missing_rates(case: Case) -> list[str]:
    burnt = is_burnt(case.plots["harvest"])
    needed = (() if burnt.all() else GREEN_RATES) + (BURNT_RATES if burnt.any() else ())
    lacking = {name: case.varieties["variety"][np.isnan(rate(case, name))].tolist() for name in needed}
    return [
        f"the setting costs.{name} is missing, and these varieties have no such rate: {listed(varieties)}"
        for name, varieties in lacking.items()
        if varieties
    ]
