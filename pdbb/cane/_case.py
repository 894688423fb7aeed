"""A mill's plots, varieties and settings, validated once and then read-only."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdbb._arrays import Flags, Floats
from pdbb._errors import InputError
from pdbb.cane._faults import UNSUPPORTED, listed, refuse
from pdbb.cane._schema import HARVESTS, PLOTS, VARIETIES, Arrays
from pdbb.cane._settings import BURNT_RATES, GREEN_RATES, parse_settings
from pdbb.cane._table import Columns, Table, as_table


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Case:
    """What a plan is made from.

    `plots` and `varieties` are dicts of columns; `settings` is a dict, nested or with dotted keys.
    The attributes of the same names hold read-only arrays, and the settings by dotted key.
    """

    plots: Mapping[str, NDArray[Any]]
    varieties: Mapping[str, NDArray[Any]]
    settings: Mapping[str, Any]

    def __init__(
        self,
        plots: Columns | Table,
        varieties: Columns | Table,
        yields: Columns | Table | None = None,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        if yields is not None:
            raise InputError(f"{as_table('yields', yields).source}: a table of yields {UNSUPPORTED}")
        parsed_settings = parse_settings({"settings": {} if settings is None else settings})
        parsed_plots = _parse_plots(as_table("plots", plots))
        self.__setstate__((parsed_plots, VARIETIES.parse(as_table("varieties", varieties)), parsed_settings))
        refuse(_missing_rates(self))

    def __getstate__(self) -> tuple[Arrays, Arrays, dict[str, Any]]:
        return dict(self.plots), dict(self.varieties), dict(self.settings)

    def __setstate__(self, state: tuple[Arrays, Arrays, dict[str, Any]]) -> None:
        for column in (*state[0].values(), *state[1].values()):
            column.flags.writeable = False
        for name, part in zip(("plots", "varieties", "settings"), state, strict=True):
            object.__setattr__(self, name, MappingProxyType(part))

    def __repr__(self) -> str:
        plots, varieties = shape(self)
        return f"<Case: {plots:,} plots, {varieties:,} varieties>"


def shape(case: Case) -> tuple[int, int]:
    return len(case.plots["plot"]), len(case.varieties["variety"])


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
