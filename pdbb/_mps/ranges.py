"""A ranged row's far side, worked out in decimal: in binary, some pairs of sides have no exact range."""

from decimal import Context, Decimal

_SUM, _RANGE = Context(prec=40), Context(prec=20)


def far_side(near: float, width: str, is_above: bool) -> float:
    step = Decimal(width).copy_abs()
    return float((_SUM.add if is_above else _SUM.subtract)(Decimal(repr(near)), step))


def width_between(near: float, far: float) -> str:
    """From which `far_side` gives exactly `far`, if that is the larger in size."""
    if far_side(near, short := repr(abs(far - near)), far > near) == far:
        return short
    return str(_RANGE.subtract(Decimal(far), Decimal(repr(near))).copy_abs())
