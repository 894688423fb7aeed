"""A case's settings: one table of dotted keys, whether they come from a file, a sheet, a dict or a flag."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pdbb._errors import InputError
from pdbb.cane._faults import nearest, quoted, warn
from pdbb.cane._format import setting_values as kinds
from pdbb.cane._format.cells import Shown, flaw_of
from pdbb.cane._format.numbers import is_ambiguous, settled_mark
from pdbb.cane._format.schema import MATURITIES, MATURITY_WORDS, RATES, SCHEMAS
from pdbb.cane._format.words import fold, without_brackets

QUALITIES = ("pol", "fibre")
SIDES = ("min", "max")
MEASURE_NAMES = ("cane_t", "cost", "margin", "straw_cost", "total_cost", "energy_gj")
NET_MEASURES = ("margin", "energy_gj")  # differences, which may be negative
STRAW_RATES = ("collect_cost_t", "haul_cost_t_km", "collect_mj_t", "haul_mj_t_km")

# These say how to read the tables, so a Case does not keep them.
READING: dict[str, kinds.Kind] = {
    "decimal_mark": kinds.decimal_mark,
    **{f"columns.{name}.{c.name}": kinds.headers for name, schema in SCHEMAS.items() for c in schema.columns},
}
SETTINGS: dict[str, kinds.Kind] = {
    "format": kinds.version,
    "objective": kinds.one_of(
        ("cost", "custo"),
        ("margin", "margem"),
        ("cane_t", "cane", "cana"),
        ("straw_cost", "custo da palha"),
        ("total_cost", "custo total"),
        ("energy_gj", "energy", "energia"),
    ),
    **{f"costs.{rate}": kinds.amount for rate in RATES},
    "costs.transport_unit": kinds.one_of("ha_km", "t_km"),
    "prices.atr_kg": kinds.amount,
    "straw.recovery": kinds.share,
    **{f"straw.{rate}": kinds.amount for rate in STRAW_RATES},
    "limits.average": kinds.one_of(("plots", "talhões"), "area", ("tonnes", "tons", "toneladas")),
    **{f"limits.{side}_{quality}": kinds.quality for quality in QUALITIES for side in SIDES},
    **{
        f"limits.{side}_{measure}": kinds.signed if measure in NET_MEASURES else kinds.amount
        for measure in MEASURE_NAMES
        for side in SIDES
    },
    "limits.max_plots_per_variety": kinds.count,
    "limits.max_area_share": kinds.share,
    **{f"limits.maturity.{maturity}": kinds.share_range for maturity in MATURITIES},
    **READING,
}
DEFAULTS = {"format": 1, "objective": "cost", "limits.average": "plots"}
REQUIRED = ("costs.transport_unit",)

_KEYS = {fold(key): key for key in SETTINGS}
_KEYS |= {fold(f"limits.maturity.{text}"): f"limits.maturity.{word}" for text, word in MATURITY_WORDS.items()}


@dataclass(frozen=True)
class Entry:
    """A setting as it was given. A value of None removes the setting."""

    place: str
    key: str
    value: Any


@dataclass(frozen=True)
class Settings:
    """The sound values; the keys that were given, soundly or not; and the faults."""

    source: str
    values: dict[str, Any]
    given: set[str]
    faults: list[str]


class _LikeThousands(float):
    """A bare number such as 120.000. TOML makes it 120, but its writer may have meant 120000."""


def parse_toml(text: str) -> dict[str, Any]:
    return tomllib.loads(text, parse_float=lambda t: _LikeThousands(t) if is_ambiguous(t) else float(t))


def known_key(text: str) -> str | None:
    return _KEYS.get(fold(without_brackets(text)))


def entries(source: str, layer: Mapping[str, Any], prefix: str = "") -> Iterator[Entry]:
    """Of settings that are nested, dotted, or both."""
    if not isinstance(layer, Mapping):
        raise InputError(f"{source} must be a dict, not {type(layer).__name__}")
    for name, value in layer.items():
        if isinstance(value, Mapping):
            yield from entries(source, value, f"{prefix}{name}.")
        else:
            yield Entry(source, f"{prefix}{name}", value)


def parse_settings(source: str, *layers: Sequence[Entry]) -> Settings:
    """A later layer overrides an earlier one."""
    latest: dict[str, tuple[Entry, str | None]] = {}
    faults = []
    for layer in layers:
        mark = settled_mark(entry.value for entry in layer if isinstance(entry.value, str))
        seen = set()
        for entry in layer:
            key = known_key(entry.key) or entry.key
            if key in seen:
                faults.append(f"{entry.place}: the setting {key} is given twice")
            seen.add(key)
            latest[key] = entry, mark
    values: dict[str, Any] = dict(DEFAULTS)
    for key in sorted(latest, key=lambda key: key != "decimal_mark"):
        entry, mark = latest[key]
        try:
            values |= _parse(key, entry.value, mark or values.get("decimal_mark"))
        except InputError as error:
            faults.append(f"{entry.place}: {error}")
        else:
            _warn_of_thousands(key, entry)
    given = {key for key, (entry, _) in latest.items() if entry.value is not None}
    faults += [f"{source}: the setting {key} is missing" for key in REQUIRED if key not in given]
    return Settings(source, values, given, faults)


def parse_entry(entry: Entry) -> Any:
    """The value of one setting on its own. None gives its default, if it has one."""
    key = known_key(entry.key) or entry.key
    try:
        value = _parse(key, entry.value, None).get(key, DEFAULTS.get(key))
    except InputError as error:
        raise InputError(f"{entry.place}: {error}") from None
    _warn_of_thousands(key, entry)
    return value


def parse_value(text: str) -> Any:
    """A value as typed on a command line: as in TOML, but words need no quotes, and nothing is None."""
    decimal_commas = re.match(r"\s*\[\s*[0-9]+,[0-9]", text)  # [0,2, 0,4] is not four numbers
    if "\n" not in text and not decimal_commas:
        try:
            return parse_toml(f"value = {text}")["value"]
        except ValueError:
            pass
    return text.strip() or None


def _parse(key: str, value: Any, mark: str | None) -> dict[str, Any]:
    if key not in _KEYS.values():
        raise InputError(f"unknown setting {key}{_likely_key(key)}")
    if value is None:
        return {}
    for part in value if isinstance(value, list) else [value]:
        if not isinstance(part, float) and (flaw := flaw_of(part)):
            raise InputError(f"{key} {flaw}")
    try:
        return {key: SETTINGS[key](value, mark)}
    except InputError as error:
        shown = quoted(str(value)) if isinstance(value, str | Shown) else repr(value)
        raise InputError(f"{key} is {shown}: {error}") from None


def _warn_of_thousands(key: str, entry: Entry) -> None:
    """Only a limit on a total or a count is likely to be in the thousands."""
    is_total = key.startswith("limits.") and SETTINGS.get(key) in (kinds.amount, kinds.signed, kinds.count)
    if is_total and isinstance(value := entry.value, _LikeThousands):
        mend = f"if {value * 1000:.0f} is meant, write it without the point"
        warn(f"{entry.place}: {key} is {value:.3f}, which is read as {value:g}; {mend}")


def _likely_key(key: str) -> str:
    if below := [name for name in SETTINGS if name.startswith(f"{key}.")]:
        return f"; it is a section, with keys such as {below[0]}"
    keys = [name for name in SETTINGS if name.startswith("columns.") == key.startswith("col")]
    by_ending = {name.rpartition(".")[2]: name for name in reversed(keys)}
    ending = key.rpartition(".")[2]
    misplaced = by_ending.get(nearest(ending, by_ending, 1 if "." in key else 0.7) or "")
    match = nearest(key, keys, 0.95) or misplaced or nearest(key, keys)
    return f"; did you mean {match}?" if match else ""
