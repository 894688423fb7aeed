"""A case's settings: one table of dotted keys, whether they come from a file, a dict or a flag."""

import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from pdbb._errors import InputError
from pdbb.cane._faults import LARGEST_NUMBER, UNSUPPORTED, refuse, suggestion

BURNT_HARVEST_RATES = ("firebreak", "burning", "manual_cut", "loading")
GREEN_RATES = ("mechanized_cut", "transport_green")
BURNT_RATES = (*BURNT_HARVEST_RATES, "transport_burnt")
RATES = (*GREEN_RATES, *BURNT_RATES)
QUALITIES = ("pol", "fibre")
SIDES = ("min", "max")
MATURITIES = ("early", "mid", "late")
MEASURE_NAMES = ("cane_t", "cost", "margin")
STRAW_MEASURES = ("straw_cost", "total_cost", "energy_gj")
STRAW_RATES = ("collect_cost_t", "haul_cost_t_km", "collect_mj_t", "haul_mj_t_km")


@dataclass(frozen=True)
class Setting:
    """`parse` gives the value to keep, or raises InputError with the rule that was broken."""

    parse: Callable[[Any], Any]
    default: Any = None
    required: bool = False


def _amount(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError("must be a number such as 1234.56")
    if value < 0 or not value <= LARGEST_NUMBER:
        raise InputError(f"must be a number from 0 to {LARGEST_NUMBER:g}")
    return float(value)


def _count(value: Any) -> int:
    if not _amount(value).is_integer():
        raise InputError("must be a whole number")
    return int(value)


def _one_of(*choices: str | int, unsupported: tuple[str, ...] = ()) -> Callable[[Any], Any]:
    def parse(value: Any) -> Any:
        if isinstance(value, str) and value in unsupported:
            raise InputError(f"that value {UNSUPPORTED}")
        if isinstance(value, bool) or not isinstance(value, str | Real) or value not in choices:
            raise InputError(f"must be {' or '.join(map(repr, choices))}")
        return value

    return parse


def _share_range(value: Any) -> tuple[float, float]:
    least, most = map(_amount, value)
    return least, most


SETTINGS = {
    "format": Setting(_one_of(1), default=1),
    "objective": Setting(_one_of(*MEASURE_NAMES, unsupported=STRAW_MEASURES), default="cost"),
    **{f"costs.{rate}": Setting(_amount) for rate in RATES},
    "costs.transport_unit": Setting(_one_of("ha_km", "t_km"), required=True),
    "prices.atr_kg": Setting(_amount),
    **{f"straw.{name}": Setting(_amount) for name in ("recovery", *STRAW_RATES)},
    "limits.average": Setting(_one_of("plots", "area", "tonnes"), default="plots"),
    **{f"limits.{side}_{name}": Setting(_amount) for name in (*QUALITIES, *MEASURE_NAMES) for side in SIDES},
    "limits.max_plots_per_variety": Setting(_count),
    "limits.max_area_share": Setting(_amount),
    **{f"limits.maturity.{maturity}": Setting(_share_range) for maturity in MATURITIES},
}
UNSUPPORTED_SETTINGS = tuple(f"limits.{side}_{measure}" for measure in STRAW_MEASURES for side in SIDES)


def parse_settings(layers: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Validate settings, given by source. A later source overrides an earlier one, and None unsets."""
    given: dict[str, tuple[str, Any]] = {}
    for source, layer in layers.items():
        given |= {key: (source, value) for key, value in _flatten(source, layer).items()}
    settings = {key: setting.default for key, setting in SETTINGS.items() if setting.default is not None}
    faults = []
    for key, (source, value) in given.items():
        try:
            settings |= _parse(key, value)
        except InputError as error:
            faults.append(f"{source}: {error}")
    for key, setting in SETTINGS.items():
        if setting.required and given.get(key, ("", None))[1] is None:
            faults.append(f"{next(iter(layers))}: the setting {key} is missing")
    refuse(faults)
    return settings


def parse_value(text: str) -> Any:
    """A value as typed outside a TOML file: words need no quotes, and nothing at all is None."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except ValueError:
        pass
    try:
        return float(text)  # forms that TOML lacks, such as .5
    except ValueError:
        return text.strip() or None


def _parse(key: str, value: Any) -> dict[str, Any]:
    if any(f"{key}.".startswith(f"{name}.") for name in UNSUPPORTED_SETTINGS):
        if value is None:
            return {}
        raise InputError(f"the setting {key} {UNSUPPORTED}")
    if key not in SETTINGS:
        misplaced = [name for name in SETTINGS if name.rpartition(".")[2] == key.rpartition(".")[2]]
        hint = suggestion(misplaced[0] if misplaced else key, SETTINGS)
        raise InputError(f"unknown setting {key}{hint}")
    try:
        return {} if value is None else {key: SETTINGS[key].parse(value)}
    except InputError as error:
        raise InputError(f"{key} is {value!r}: {error}") from None


def _flatten(source: str, layer: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(layer, Mapping):
        raise InputError(f"{source} must be a dict, not {type(layer).__name__}")
    flat = {}
    for key, value in _leaves(layer, ""):
        if key in flat:
            raise InputError(f"{source}: the setting {key} is given twice")
        flat[key] = value
    return flat


def _leaves(branch: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in branch.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value
