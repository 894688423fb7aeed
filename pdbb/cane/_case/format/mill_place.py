"""The kinds of the settings that say where the mill is. In none of them can a mark be of thousands."""

import re
from numbers import Real
from typing import Any, cast

from pdbb._errors import InputError
from pdbb._language import tr
from pdbb._tables.cells import text_of

MOST_ROAD_FACTOR = 5
_NUMBER = r"([0-9]{1,3}(?:[.,][0-9]+)?)"
_ANGLE = re.compile(
    rf"([-−+NSEWLO]?)\s*{_NUMBER}\s*(?:[°º]\s*(?:{_NUMBER}\s*['′’]\s*(?:{_NUMBER}\s*(?:[\"″”]|'')?)?)?)?\s*([NSEWLO]?)",
    re.IGNORECASE,
)


def latitude(value: Any, _mark: str | None) -> float:
    if (degrees := _degrees(value, "N", "S")) is None or not abs(degrees) <= 90:
        raise InputError(tr("must be degrees from -90 to 90, such as -21.18; south is negative"))
    return degrees


def longitude(value: Any, _mark: str | None) -> float:
    if (degrees := _degrees(value, "EL", "WO")) is None or not abs(degrees) <= 180:
        raise InputError(tr("must be degrees from -180 to 180, such as -47.81; west is negative"))
    return degrees


def road_factor(value: Any, _mark: str | None) -> float:
    text, most = text_of(value), MOST_ROAD_FACTOR
    if not re.fullmatch(_NUMBER, text) or not 1 <= float(text.replace(",", ".")) <= most:
        raise InputError(
            tr("must be the road's length over the straight line's, from 1 to {most}, such as 1.3", most=most)
        )
    return float(text.replace(",", "."))


def _degrees(value: Any, positive: str, negative: str) -> float | None:
    """Of a number, or of text such as 21°10'30"S, with the letters of either language."""
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value) if abs(cast(float, value)) < 1000 else None
    if not (angle := _ANGLE.fullmatch(text_of(value))):
        return None
    before, *parts, after = angle.groups("")
    signs = set((before + after).upper())
    degrees, minutes, seconds = (float(part.replace(",", ".") or 0) for part in parts)
    if max(minutes, seconds) >= 60 or not (signs <= {"+", *positive} or signs <= {"-", "−", *negative}):
        return None
    return (degrees + minutes / 60 + seconds / 3600) * (1 if signs <= {"+", *positive} else -1)
