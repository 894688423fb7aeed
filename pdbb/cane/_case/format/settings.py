"""A case's settings: one table of dotted keys, whether they come from a file, a sheet, a dict or a flag."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from pdbb._errors import InputError
from pdbb._language import tr
from pdbb._spelling import did_you_mean, fold, nearest
from pdbb._tables.cells import Shown, flaw_of
from pdbb._tables.columns.number import Number
from pdbb._tables.columns.text import Column, Name
from pdbb._tables.faults import quoted, warn
from pdbb._tables.numbers import is_ambiguous, settled_mark
from pdbb._tables.rules import OTHERWISE, SECTIONS
from pdbb._tables.words import spellings, without_brackets
from pdbb.cane._case.format import setting_values as kinds
from pdbb.cane._case.format.dates import DAY_FIRST, MONTH_FIRST, Date
from pdbb.cane._case.format.schema import MATURITIES, MATURITY_WORDS, RATES, SCHEMAS, SCHEMAS_BY_FORMAT

QUALITIES = ("pol", "fibre")
SIDES = ("min", "max")
CALENDAR = "calendar.first_season"
FROM, TOGETHER, SPAN, KEPT_COLUMNS = "calendar.from", "harvest.together", "harvest.span", "output.keep"
EXPORT_SEASON = "calendar.export_season"
AGE_RANGES = ("age.ratoon", "age.plant")
NARROW_RANGE = 1e-3  # of a ceiling: whole plots seldom add up to within so little of it
MEASURE_NAMES = ("cane_t", "cost", "margin", "straw_cost", "total_cost", "energy_gj")
NET_MEASURES = ("margin", "energy_gj")  # differences, which may be negative
STRAW_RATES = ("collect_cost_t", "haul_cost_t_km", "collect_mj_t", "haul_mj_t_km")


def _default_kind(column: Column) -> kinds.Kind:
    if not isinstance(column, Number):
        return kinds.date if isinstance(column, Date) else kinds.word
    by_percent: dict[str | None, kinds.Kind] = {"share": kinds.share, "unit": kinds.quality}
    return kinds.count if column.whole else by_percent.get(column.percent, kinds.amount)


_COLUMNS = {f"{name}.{column.name}": column for name, schema in SCHEMAS.items() for column in schema.columns}
_WORD_COLUMNS = [name for name, column in _COLUMNS.items() if not isinstance(column, Number | Date)]
_OLD_COLUMNS = {f"{name}.{c.name}" for name, schema in SCHEMAS_BY_FORMAT[1].items() for c in schema.columns}
_READING: dict[str, kinds.Kind] = {
    "decimal_mark": kinds.decimal_mark,
    "date_order": kinds.one_of((DAY_FIRST, "dmy", "dia primeiro"), (MONTH_FIRST, "mdy", "mês primeiro")),
    "mill.latitude": kinds.latitude,
    "mill.longitude": kinds.longitude,
    "mill.road_factor": kinds.road_factor,
    **{f"map.{name}": kinds.word for name in ("file", "crs", "layer")},
    "map.plot": kinds.headers,
    **{f"columns.{name}": kinds.headers for name in _COLUMNS},
    **{f"defaults.{name}": _default_kind(c) for name, c in _COLUMNS.items() if not isinstance(c, Name)},
    **{f"values.{name}.{OTHERWISE}": kinds.word for name in _WORD_COLUMNS},
}
_FORMAT_2: dict[str, kinds.Kind] = {
    "costs.planting_ha": kinds.amount,
    "costs.upkeep_ha": kinds.amount,
    "seasons.ratoon": kinds.ratoon,
    "seasons.count": kinds.season_count,
    "seasons.discount_rate": kinds.share,
    **{f"seasons.{name}": kinds.count for name in ("idle", "min_cuts", "max_cuts")},
    **{f"limits.{side}_renewal_share": kinds.share for side in SIDES},
    **{f"limits.{side}_mean_cut": kinds.amount for side in SIDES},
    "limits.max_new_varieties": kinds.count,
    "limits.min_new_area_ha": kinds.amount,
    CALENDAR: kinds.first_season,
    "age.ratoon": kinds.ratoon_age_range,
    "age.plant": kinds.age_range,
    FROM: kinds.period,
    EXPORT_SEASON: kinds.first_season,
    TOGETHER: kinds.headers,
    SPAN: kinds.span,
    "costs.change_ha": kinds.amount,
    KEPT_COLUMNS: kinds.headers,
}
SETTINGS: dict[str, kinds.Kind] = {
    "format": kinds.version,
    "language": kinds.language_code,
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
    **_FORMAT_2,
    **_READING,
}
DEFAULTS = {"format": 1, "objective": "cost", "limits.average": "plots"}
REQUIRED = ("costs.transport_unit",)
_KEYS = {fold(key): key for key in SETTINGS}
_KEYS |= {fold(f"limits.maturity.{text}"): f"limits.maturity.{word}" for text, word in MATURITY_WORDS.items()}
_KEYS |= spellings(
    (CALENDAR, "calendário.primeira_safra"),
    ("age.ratoon", "idade.soca"),
    ("age.plant", "idade.planta"),
    (FROM, "calendário.a_partir_de"),
    (EXPORT_SEASON, "calendário.safra_do_cadastro"),
    (TOGETHER, "colheita.juntos"),
    (SPAN, "colheita.períodos"),
    ("costs.change_ha", "custos.mudança_ha"),
    (KEPT_COLUMNS, "saída.manter"),
    ("date_order", "ordem_da_data"),
)


class Entry(NamedTuple):
    """A setting as it was given. A value of None removes the setting."""

    place: str
    key: str
    value: Any


@dataclass(frozen=True)
class Settings:
    """Parsed settings.

    `values` has the sound ones, `given` has every key that was given, soundly or not, and `faults` has the
    messages.
    """

    source: str
    values: dict[str, Any]
    given: set[str]
    faults: list[str]


class _LikeThousands(float):
    """A bare number such as 120.000. TOML makes it 120, but its writer may have meant 120000."""


def parse_toml(text: str) -> dict[str, Any]:
    """Parse TOML, marking each number such as 120.000 whose point may have been meant for thousands."""
    return tomllib.loads(text, parse_float=lambda t: _LikeThousands(t) if is_ambiguous(t) else float(t))


def known_key(text: str) -> str | None:
    """Return the standard spelling of a key, or None if it is unknown.

    The last part of a key of `values` or `skip` is the user's own word, and stays as it is.
    """
    for depth, prefixes in ((3, [f"values.{c}" for c in _WORD_COLUMNS]), (2, [f"skip.{t}" for t in SCHEMAS])):
        *path, last = text.split(".", depth)
        for prefix in prefixes if len(path) == depth and last.strip() else ():
            if fold(prefix) == fold("".join(path)):
                is_otherwise = depth == 3 and fold(last) == OTHERWISE
                return f"{prefix}.{OTHERWISE if is_otherwise else _unquoted(last.strip())}"
    return _KEYS.get(fold(without_brackets(text)))


def _unquoted(name: str) -> str:
    with suppress(ValueError):
        return next(iter(tomllib.loads(f"{name} = 0"))) if name[0] in "\"'" else name
    return name


def is_for_reading(key: str) -> bool:
    """Return whether a setting only says how to read the tables, so that a Case does not keep it."""
    if key in ("decimal_mark", "date_order", EXPORT_SEASON, TOGETHER, KEPT_COLUMNS):
        return True
    return key.partition(".")[0] in (*SECTIONS, "mill", "map")


def format_faults(source: str, settings: Mapping[str, Any]) -> list[str]:
    """Return a fault for each setting of format 2, if the case is in format 1."""
    new = (key for key in settings if key in _FORMAT_2 or _reads_format_2(key))
    return [
        tr("{source}: the setting {key} needs format = 2", source=source, key=key)
        for key in new
        if settings["format"] == 1
    ]


def _reads_format_2(key: str) -> bool:
    section, *path = key.split(".")
    if section == "skip":
        return path[0] not in SCHEMAS_BY_FORMAT[1]
    return section in SECTIONS and ".".join(path[:2]) not in _OLD_COLUMNS


def entries(source: str, layer: Mapping[str, Any], prefix: str = "") -> Iterator[Entry]:
    """Yield an Entry for each value of settings that are nested, dotted, or both."""
    if not isinstance(layer, Mapping):
        raise InputError(tr("{source} must be a dict, not {name}", source=source, name=type(layer).__name__))
    for name, value in layer.items():
        if isinstance(value, Mapping):
            yield from entries(source, value, f"{prefix}{name}.")
        else:
            yield Entry(source, f"{prefix}{name}", value)


def parse_settings(source: str, *layers: Sequence[Entry]) -> Settings:
    """Parse layers of entries, of which a later overrides an earlier. Faults are gathered, and not raised."""
    latest: dict[str, tuple[Entry, str | None]] = {}
    faults = []
    for layer in layers:
        mark = settled_mark(entry.value for entry in layer if isinstance(entry.value, str))
        seen = set()
        for entry in layer:
            key = known_key(entry.key) or entry.key
            if key in seen:
                faults.append(tr("{place}: the setting {key} is given twice", place=entry.place, key=key))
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
    faults += [missing_setting(source, key) for key in REQUIRED if key not in given]
    if len(lacking := {"mill.latitude", "mill.longitude"} - given) == 1:
        faults.append(missing_setting(source, *lacking))
    faults += format_faults(source, values)
    return Settings(source, values, given, faults)


def missing_setting(source: str, key: str) -> str:
    """Return the message that a setting is missing."""
    return tr("{source}: the setting {key} is missing", source=source, key=key)


def parse_entry(entry: Entry) -> Any:
    """Parse one setting on its own, or raise InputError. A value of None gives its default, if it has one."""
    key = known_key(entry.key) or entry.key
    try:
        value = _parse(key, entry.value, None).get(key, DEFAULTS.get(key))
    except InputError as error:
        raise InputError(f"{entry.place}: {error}") from None
    _warn_of_thousands(key, entry)
    return value


def parse_value(text: str) -> Any:
    """Parse a value as typed on a command line.

    That is TOML, but words need no quotes, and a blank is None.
    """
    decimal_commas = re.match(r"\s*\[\s*[0-9]+,[0-9]", text)  # [0,2, 0,4] is not four numbers
    if "\n" not in text and not decimal_commas:
        try:
            return parse_toml(f"value = {text}")["value"]
        except ValueError:
            pass
    return text.strip() or None


def _parse(key: str, value: Any, mark: str | None) -> dict[str, Any]:
    """Return one setting's key with its parsed value, or nothing for a value of None."""
    if not known_key(key):
        raise InputError(tr("unknown setting {key}", key=key) + _likely_key(key))
    if value is None:
        return {}
    kind = SETTINGS.get(key, kinds.words)
    for part in value if isinstance(value, list) and kind is not kinds.words else [value]:
        if not isinstance(part, float) and kind not in (kinds.date, kinds.period) and (flaw := flaw_of(part)):
            raise InputError(f"{key} {flaw}")
    try:
        return {key: kind(value, mark)}
    except InputError as error:
        shown = quoted(str(value)) if isinstance(value, str | Shown) else repr(value)
        raise InputError(tr("{key} is {shown}: {error}", key=key, shown=shown, error=error)) from None


def _warn_of_thousands(key: str, entry: Entry) -> None:
    """Warn of a value such as 120.000 in a limit on a total or a count, which is likely to be in the
    thousands.
    """
    is_total = key.startswith("limits.") and SETTINGS.get(key) in (kinds.amount, kinds.signed, kinds.count)
    if is_total and not key.endswith("mean_cut") and isinstance(value := entry.value, _LikeThousands):
        thousands = value * 1000
        written = f"{value:.3f}"
        warn(
            tr(
                "{place}: {key} is {written}, which is read as {value:g}; if {thousands:.0f} is meant, "
                "write it without the point",
                place=entry.place,
                key=key,
                written=written,
                value=value,
                thousands=thousands,
            )
        )


def _likely_key(key: str) -> str:
    """Return the end of a message, which suggests what an unknown key may have meant."""
    if below := [name for name in SETTINGS if name.startswith(f"{key}.")]:
        return tr("; it is a section, with keys such as {below}", below=below[0])
    section, _, rest = key.partition(".")
    tails = [key.split(".", depth)[-1] for depth in range(1, key.count("."))]
    if meant := next(filter(known_key, tails), None):
        return tr("; if {meant} is meant, put its line above the first [section]", meant=meant)
    if section in ("values", "skip"):
        tables = ", ".join(SCHEMAS)
        if section == "values":
            return tr(
                "; the form is values.TABLE.COLUMN.WORD, for a column of words, and the tables are {tables}",
                tables=tables,
            )
        return tr("; the form is skip.TABLE.HEADER, and the tables are {tables}", tables=tables)
    group = nearest(section, SECTIONS) if rest else None
    keys = [
        name
        for name in SETTINGS
        if (name.startswith(group) if group else name.partition(".")[0] not in SECTIONS)
    ]
    by_ending = {name.rpartition(".")[2]: name for name in reversed(keys)}
    ending = key.rpartition(".")[2]
    misplaced = by_ending.get(nearest(ending, by_ending, 1 if "." in key else 0.7) or "")
    match = nearest(key, keys, 0.95) or misplaced or nearest(key, keys)
    return did_you_mean(match)
