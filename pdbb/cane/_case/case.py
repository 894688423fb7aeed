"""A mill's plots, varieties and settings, validated once and then read-only."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pdbb._arrays import Floats
from pdbb._tables.table import Columns, Frame, as_table
from pdbb.cane._case.codes import Codes, encode
from pdbb.cane._case.format.settings import entries, parse_settings
from pdbb.cane._case.reading.assemble import Parts, assemble
from pdbb.cane._case.reading.plots import LeftOut

State: TypeAlias = tuple[Parts, tuple[Path, ...], *tuple[tuple[str, int, float], ...]]


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Case:
    """What a plan is made from: dicts of columns or DataFrames, and settings that are nested or dotted.

    The attributes hold every column of the format, as a read-only array:

    - `plots`, without those that have no area: `plot`, `harvest`, `environment` and `current_variety` are
      text ("" for none; a known variety is spelt as in `varieties`), `replant` is bool, the rest are floats.
      Format 2 adds `cut` (whole numbers), `yield_t_ha` (NaN for no estimate) and `block` (text), and its
      `replant` is text: "yes", "no" or "optional".
    - `varieties`: `variety` and `maturity` ("early", "mid", "late" or "") are text; the rest are floats,
      NaN where blank.
    - `yields`: `variety`, `environment` and `yield_t_ha`, or None if there is no such table.
    - `settings`, by dotted key; one that is not set and has no default is absent. Shares are fractions, and
      `limits.maturity.early` is a pair (from, to).

    Whatever the objective and the limits need is there: `margin` has a price and every variety's ATR,
    standing cane a known variety, and each environment a variety that may be planted there.
    `codes(case)` gives the same facts as positions, for arithmetic.
    """

    plots: Mapping[str, NDArray[Any]]
    varieties: Mapping[str, NDArray[Any]]
    yields: Mapping[str, NDArray[Any]] | None
    settings: Mapping[str, Any]
    _codes: Codes
    _inputs: tuple[Path, ...]  # the files that it was read from, which no output may replace
    _left_out: tuple[LeftOut, ...]  # the rows of plots that are not planned

    def __init__(
        self,
        plots: Columns | Frame,
        varieties: Columns | Frame,
        yields: Columns | Frame | None = None,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        given = {"plots": plots, "varieties": varieties} | ({} if yields is None else {"yields": yields})
        parsed = parse_settings("settings", list(entries("settings", {} if settings is None else settings)))
        loaders = dict.fromkeys(given, lambda wanted: as_table(wanted.title, given[wanted.title]))
        parts, left_out = assemble(parsed, loaders)
        self.__setstate__((parts, (), *left_out))

    def __getstate__(self) -> State:
        parts = dict(self.plots), dict(self.varieties), dict(self.yields or {}) or None, dict(self.settings)
        return parts, self._inputs, *((reason, plots, area) for reason, plots, area in self._left_out)

    def __setstate__(self, state: State) -> None:
        parts, inputs, *left_out = state
        plots, varieties, yields, _ = parts
        for column in (*plots.values(), *varieties.values(), *(yields or {}).values()):
            column.flags.writeable = False
        for name, part in zip(("plots", "varieties", "yields", "settings"), parts, strict=True):
            object.__setattr__(self, name, None if part is None else MappingProxyType(part))
        object.__setattr__(self, "_codes", encode(plots, varieties, yields))
        object.__setattr__(self, "_inputs", inputs)
        object.__setattr__(self, "_left_out", tuple(LeftOut(*row) for row in left_out))

    def __repr__(self) -> str:
        plots, varieties = shape(self)
        return f"<Case: {plots:,} plots, {varieties:,} varieties>"


def from_parts(parts: Parts, inputs: tuple[Path, ...], left_out: Iterable[LeftOut]) -> Case:
    case = Case.__new__(Case)
    case.__setstate__((parts, inputs, *left_out))
    return case


def with_settings(case: Case, changes: Mapping[str, Any]) -> Case:
    """The same tables under other settings, which the caller has checked. None removes one."""
    settings = {key: value for key, value in {**case.settings, **changes}.items() if value is not None}
    changed = Case.__new__(Case)
    vars(changed).update(vars(case), settings=MappingProxyType(settings))
    return changed


def shape(case: Case) -> tuple[int, int]:
    return len(case.plots["plot"]), len(case.varieties["variety"])


def codes(case: Case) -> Codes:
    return case._codes


def input_files(case: Case) -> tuple[Path, ...]:
    return case._inputs


def left_out_of(case: Case) -> tuple[LeftOut, ...]:
    return case._left_out


def is_format_2(case: Case) -> bool:
    return "cut" in case.plots


def by_variety(case: Case, column: str, setting: str) -> Floats:
    """Each variety's own value, or else the case's, or else NaN."""
    own = case.varieties[column]
    return np.where(np.isnan(own), case.settings.get(setting, np.nan), own)


def rate(case: Case, name: str) -> Floats:
    return by_variety(case, name, f"costs.{name}")
