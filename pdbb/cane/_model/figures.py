"""Numbers as people read them."""

import math

from pdbb._language import numeral, tr
from pdbb.cane._case.case import Case
from pdbb.cane._case.horizon import season_label
from pdbb.cane._model.limit import CUTS, PLOTS, POINTS, SHARE, VARIETIES


def amount(value: float | None, decimals: int = 2) -> str:
    return tr("none") if value is None or not math.isfinite(value) else numeral(f"{value:z,.{decimals}f}")


def signed(value: float, decimals: int = 2) -> str:
    return numeral(f"{value:+z,.{decimals}f}")


def trimmed(value: float, decimals: int = 4) -> str:
    text = amount(value, decimals)
    return text.rstrip("0").rstrip(".,") if decimals else text


def rough(value: float) -> str:
    """An estimate: three significant digits."""
    return trimmed(float(f"{value:.3g}"), 12 if abs(value) < 1 else 2)


def with_unit(text: str, unit: str) -> str:
    return f"{unit} {text}" if unit == "R$" else f"{text} {unit}"


def season_name(case: Case, number: int) -> str:
    return tr("Season {number}", number=season_label(case, number))


def as_rows(columns: dict[str, list[str]]) -> list[list[str]]:
    """The headers first."""
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def in_unit(value: float, unit: str, decimals: int = 2) -> str:
    """A limit's value. Means and counts need no unit after them."""
    if unit == SHARE:
        return f"{trimmed(100 * value, decimals)}%"
    return (
        trimmed(value, decimals)
        if unit in (POINTS, PLOTS, CUTS, VARIETIES)
        else with_unit(trimmed(value, decimals), unit)
    )
