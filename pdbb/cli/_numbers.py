"""Numbers as people read them."""

import math


def amount(value: float | None) -> str:
    return "none" if value is None or not math.isfinite(value) else f"{value:,.2f}"


def percent(fraction: float | None) -> str:
    return "none" if fraction is None or not math.isfinite(fraction) else f"{fraction:.4%}"


def trimmed(value: float, decimals: int = 4) -> str:
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".")
