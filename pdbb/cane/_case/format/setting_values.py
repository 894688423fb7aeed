"""The parsers of settings' values, one for each kind of setting.

Each takes the value as it was given, and the decimal mark if that is known. It returns the value to keep, or
raises InputError with the rule that was broken.
"""

import datetime
import json
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any, TypeAlias, cast

import numpy as np

from pdbb._errors import InputError
from pdbb._language import code_of, tr
from pdbb._sizes import MOST_SEASONS
from pdbb._spelling import did_you_mean, fold, nearest
from pdbb._tables.cells import Shown, text_of
from pdbb._tables.faults import LARGEST_NUMBER, joined_by_or
from pdbb._tables.numbers import Amount, as_percentage, is_ambiguous, read_amount, scaled, why_ambiguous
from pdbb._tables.words import spellings
from pdbb.cane._case.format.dates import YEARS, reading_of
from pdbb.cane._case.format.months import YEAR

Kind: TypeAlias = Callable[[Any, str | None], Any]  # of the value, and the decimal mark if that is known

LEAST_RATOON, MOST_RATOON = 1e-3, 2  # beyond these it is a percentage or a yield, and 0 cannot be divided by
# In order of trust: a comma divides two numbers only if nothing else does.
_RANGE_DIVIDERS = (r";|\.\.|:|\s(?:to|a|até)\s", r"(?<![eE])[-–]", r",\s", r"\s+(?!%)", ",")
MOST_ROAD_FACTOR = 5
_NUMBER = r"([0-9]{1,3}(?:[.,][0-9]+)?)"
_ANGLE = re.compile(
    rf"([-−+NSEWLO]?)\s*{_NUMBER}\s*(?:[°º]\s*(?:{_NUMBER}\s*['′’]\s*(?:{_NUMBER}\s*(?:[\"″”]|'')?)?)?)?\s*([NSEWLO]?)",
    re.IGNORECASE,
)


def _amount(value: Any, mark: str | None, units: Sequence[str] = ()) -> Amount:
    found = None
    if isinstance(value, Shown):
        found = Amount(value.value, "%" if value.text.endswith("%") else "")
    elif isinstance(value, str):
        if mark is None and is_ambiguous(value):
            raise InputError(why_ambiguous(value))
        readings = (read_amount(value, tried) for tried in (mark or ".", ",", "."))
        found = next(filter(None, readings), None)
    elif isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            found = Amount(float(value))
    if found is None or found.unit not in ("", *units):
        raise InputError(tr("must be a number such as 1234.56"))
    return found


def _within(value: float, least: float = 0) -> float:
    if not least <= value <= LARGEST_NUMBER:
        raise InputError(
            tr(
                "must be a number from {least:g} to {largest_number:g}",
                least=least,
                largest_number=LARGEST_NUMBER,
            )
        )
    return value


def amount(value: Any, mark: str | None) -> float:
    """Parse a number that is not negative."""
    return _within(_amount(value, mark).value)


def signed(value: Any, mark: str | None) -> float:
    """Parse a number of either sign."""
    return _within(_amount(value, mark).value, -LARGEST_NUMBER)


def quality(value: Any, mark: str | None) -> float:
    """Parse a POL or a fibre. 14% is 14, as it is in the table of varieties."""
    return _within(_amount(value, mark, "%").value)


def count(value: Any, mark: str | None) -> int:
    """Parse a whole number that is not negative."""
    if not (number := amount(value, mark)).is_integer():
        raise InputError(tr("must be a whole number"))
    return int(number)


def span(value: Any, mark: str | None) -> int:
    """Parse a number of periods, which is at least 1."""
    if not (number := count(value, mark)):
        raise InputError(tr("must be a whole number of periods, from 1"))
    return number


def period(value: Any, mark: str | None) -> str:
    """Parse a period's name. It may be a date, as a spreadsheet makes one of jul/26."""
    return str(value)[:10] if isinstance(value, datetime.date) else word(value, mark)


def season_count(value: Any, mark: str | None) -> int:
    """Parse the number of seasons to plan."""
    if not 1 <= (number := _amount(value, mark).value) <= MOST_SEASONS or not number.is_integer():
        raise InputError(
            tr("must be a whole number of seasons, from 1 to {most_seasons}", most_seasons=MOST_SEASONS)
        )
    return int(number)


def share(value: Any, mark: str | None) -> float:
    """Parse a fraction or a percentage into a fraction from 0 to 1."""
    found = _amount(value, mark, "%")
    fraction = _within(scaled(found.value, 0.01) if found.unit else found.value)
    if fraction > 1:
        raise InputError(
            tr("is a share above 100%") if found.unit else tr("is a share above 1") + as_percentage(fraction)
        )
    return fraction


NUMERIC = (amount, signed, quality, count, season_count, span, share)


def share_range(value: Any, mark: str | None) -> tuple[float, float]:
    """Parse two shares, of which the smaller comes first."""
    ends = _two_ends(value) if isinstance(value, str) else value
    if not isinstance(ends, list | tuple | np.ndarray) or np.shape(np.array(ends, object)) != (2,):
        raise InputError(tr("must be two shares, from and to, such as [0.2, 0.4] or 20% to 40%"))
    least, most = (share(end, mark) for end in ends)
    if least > most:
        raise InputError(tr("must give the smaller share first"))
    return least, most


def _two_ends(text: str) -> list[str]:
    """Split text such as "20% to 40%" into its two ends, or return nothing if it is not a range."""
    splits = (re.split(divider, text.strip("[]() ")) for divider in _RANGE_DIVIDERS)
    ends = [end.strip("\"' ") for end in next((split for split in splits if len(split) == 2), [])]
    if len(ends) == 2 and ends[1].endswith("%") and not ends[0].endswith("%"):  # 20-40%
        first = read_amount(ends[0], ".") or read_amount(ends[0], ",")
        if first is not None and first.value > 1:
            ends[0] += "%"
    return [] if re.fullmatch(r"[0-9]+,[0-9]+%?", text.strip()) else ends  # 0,1 is one number


def one_of(*words: str | Iterable[str]) -> Kind:
    """Return a parser that accepts these words. Each is a word, or a word followed by its other spellings."""
    meanings = spellings(*words)
    choices = list(dict.fromkeys(meanings.values()))

    def parse(value: Any, _mark: str | None) -> str:
        text = value if isinstance(value, str) else ""
        if fold(text) not in meanings:
            match = nearest(text, meanings)
            words = joined_by_or(list(map(repr, choices)))
            raise InputError(tr("must be {words}", words=words) + did_you_mean(match and meanings[match]))
        return meanings[fold(text)]

    return parse


def version(value: Any, _mark: str | None) -> int:
    """Parse the number of the case's format."""
    if text_of(value) not in ("1", "2"):
        raise InputError(tr("must be 1 or 2"))
    return int(text_of(value))


def ratoon(value: Any, mark: str | None) -> tuple[float, ...]:
    """Parse a list of each cut's yield as a share of the first's."""
    if isinstance(value, str):  # a comma divides numbers only if nothing else does
        text = value.strip("[]() ")
        divider = next((d for d in (";", r",\s", r"\s+(?!%)") if re.search(d, text)), ",")
        value = [part.strip("\"' ") for part in re.split(divider, text) if part.strip()]
    parts = list(value) if isinstance(value, list | tuple | np.ndarray) else [value]
    found = [_amount(part, mark or ("," if "," in str(part) else "."), "%") for part in parts]
    shares = tuple(scaled(one.value, 0.01) if one.unit else one.value for one in found)
    if not shares or not all(LEAST_RATOON <= share <= MOST_RATOON for share in shares):
        raise InputError(tr("must be each cut's yield as a share of the first's, such as [1, 0.88, 0.79]"))
    return shares


def first_season(value: Any, _mark: str | None) -> int:
    """Parse a season such as 2026 or 2026/27 into the year in which it begins."""
    found = re.fullmatch(r"([0-9]{4})(?: ?[/-] ?([0-9]{2}|[0-9]{4}))?", text_of(value))
    if not found or int(found[1]) not in YEARS or (found[2] and (int(found[2]) - int(found[1])) % 100 != 1):
        raise InputError(tr("must be the year in which the first season begins, such as 2026"))
    return int(found[1])


def age_range(value: Any, mark: str | None) -> tuple[int, int]:
    """Parse two ages in whole months, of which the smaller comes first."""
    ends = _two_ends(value.replace(",", ", ")) if isinstance(value, str) else value
    if not isinstance(ends, list | tuple | np.ndarray) or np.shape(np.array(ends, object)) != (2,):
        raise InputError(tr("must be two ages in whole months, from and to, such as [10, 15]"))
    least, most = (count(end, mark) for end in ends)
    if least > most:
        raise InputError(tr("must give the smaller age first"))
    return least, most


def ratoon_age_range(value: Any, mark: str | None) -> tuple[int, int]:
    """Parse a range of ages that holds 12 months."""
    least, most = age_range(value, mark)
    if not least <= YEAR <= most:
        raise InputError(tr("must hold 12, as a ratoon is cut once in each season"))
    return least, most


def date(value: Any, _mark: str | None) -> str:
    """Parse a date whose day and month cannot be confused, into text such as 2025-06-15."""
    if not isinstance(found := reading_of(value), str) or not found:
        raise InputError(tr("must be a date such as 2025-06-15"))
    return found


def decimal_mark(value: Any, _mark: str | None) -> str:
    """Parse a decimal mark, or its name, into "." or ","."""
    if isinstance(value, str) and value.strip() in (".", ","):
        return value.strip()
    return "." if one_of(("point", "ponto", "dot"), ("comma", "vírgula"))(value, None) == "point" else ","


def language_code(value: Any, _mark: str | None) -> str:
    """Parse a language into its code."""
    if (code := code_of(value)) is None:
        raise InputError(tr("must be 'en' or 'pt'"))
    return code


def word(value: Any, _mark: str | None) -> str:
    """Parse one word or number into text."""
    if not isinstance(value, str | Real | Shown):
        raise InputError(tr("must be one word or number"))
    return text_of(value)


def words(value: Any, _mark: str | None) -> tuple[str, ...]:
    """Parse one value or a list of them into texts."""
    return _texts(value, tr("must be a value or a list of values"))


def headers(value: Any, _mark: str | None) -> tuple[str, ...]:
    """Parse one header or a list of them. None may be blank or repeated."""
    rule = tr("must be a header or a list of headers")
    if not all(names := _texts(value, rule)):
        raise InputError(rule)
    if len(set(names)) < len(names):
        raise InputError(tr("names a header twice"))
    return names


def _texts(value: Any, rule: str) -> tuple[str, ...]:
    """Return a value or a list as texts, or raise InputError with `rule`.

    In a sheet or on a command line, the texts of a list need no quotes.
    """
    if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
        inner = value[1:-1]
        value = [part.strip("\"' ") for part in re.split("[,;]", inner) if part.strip()]
        with suppress(ValueError, RecursionError):
            value = json.loads(f"[{inner}]", parse_float=str, parse_int=str)
    parts = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(part, str | Real | Shown) for part in parts):
        raise InputError(rule)
    return tuple(map(text_of, parts))


def latitude(value: Any, _mark: str | None) -> float:
    """Parse a latitude into degrees. A mark in it is always decimal."""
    if (degrees := _degrees(value, "N", "S")) is None or not abs(degrees) <= 90:
        raise InputError(tr("must be degrees from -90 to 90, such as -21.18; south is negative"))
    return degrees


def longitude(value: Any, _mark: str | None) -> float:
    """Parse a longitude into degrees. A mark in it is always decimal."""
    if (degrees := _degrees(value, "EL", "WO")) is None or not abs(degrees) <= 180:
        raise InputError(tr("must be degrees from -180 to 180, such as -47.81; west is negative"))
    return degrees


def road_factor(value: Any, _mark: str | None) -> float:
    """Parse the ratio of a road's length to the straight line's. A mark in it is always decimal."""
    text, most = text_of(value), MOST_ROAD_FACTOR
    if not re.fullmatch(_NUMBER, text) or not 1 <= float(text.replace(",", ".")) <= most:
        raise InputError(
            tr("must be the road's length over the straight line's, from 1 to {most}, such as 1.3", most=most)
        )
    return float(text.replace(",", "."))


def _degrees(value: Any, positive: str, negative: str) -> float | None:
    """Parse a number, or text such as 21°10'30"S, into degrees.

    `positive` and `negative` hold the compass letters of both languages.
    """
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
