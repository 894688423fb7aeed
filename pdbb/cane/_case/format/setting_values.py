"""Kinds of setting. Each gives the value to keep, or raises InputError with the rule that was broken."""

import datetime
import json
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from pdbb._errors import InputError
from pdbb._language import code_of, tr
from pdbb._sizes import MOST_SEASONS
from pdbb._tables.cells import Shown, text_of
from pdbb._tables.faults import LARGEST_NUMBER, did_you_mean, joined_by_or, nearest
from pdbb._tables.numbers import Amount, as_percentage, is_ambiguous, read_amount, scaled, why_ambiguous
from pdbb._tables.words import fold, spellings
from pdbb.cane._case.format.dates import YEARS, reading_of
from pdbb.cane._case.format.months import YEAR

Kind: TypeAlias = Callable[[Any, str | None], Any]  # of the value, and the decimal mark if that is known

LEAST_RATOON, MOST_RATOON = 1e-3, 2  # beyond these it is a percentage or a yield, and 0 cannot be divided by
# In order of trust: a comma divides two numbers only if nothing else does.
_RANGE_DIVIDERS = (r";|\.\.|:|\s(?:to|a|até)\s", r"(?<![eE])[-–]", r",\s", r"\s+(?!%)", ",")


def _amount(value: Any, mark: str | None, units: Sequence[str] = ()) -> Amount:
    found = None
    if isinstance(value, Shown):
        found = Amount(value.value, "%" * value.text.endswith("%"))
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
    return _within(_amount(value, mark).value)


def signed(value: Any, mark: str | None) -> float:
    return _within(_amount(value, mark).value, -LARGEST_NUMBER)


def quality(value: Any, mark: str | None) -> float:
    """14% is 14, as it is in the table of varieties."""
    return _within(_amount(value, mark, "%").value)


def count(value: Any, mark: str | None) -> int:
    if not (number := amount(value, mark)).is_integer():
        raise InputError(tr("must be a whole number"))
    return int(number)


def span(value: Any, mark: str | None) -> int:
    if not (number := count(value, mark)):
        raise InputError(tr("must be a whole number of periods, from 1"))
    return number


def period(value: Any, mark: str | None) -> str:
    """A spreadsheet makes a date of jul/26."""
    return str(value)[:10] if isinstance(value, datetime.date) else word(value, mark)


def season_count(value: Any, mark: str | None) -> int:
    if not 1 <= (number := _amount(value, mark).value) <= MOST_SEASONS or not number.is_integer():
        raise InputError(
            tr("must be a whole number of seasons, from 1 to {most_seasons}", most_seasons=MOST_SEASONS)
        )
    return int(number)


def share(value: Any, mark: str | None) -> float:
    found = _amount(value, mark, "%")
    fraction = _within(scaled(found.value, 0.01) if found.unit else found.value)
    if fraction > 1:
        raise InputError(
            tr("is a share above 100%") if found.unit else tr("is a share above 1") + as_percentage(fraction)
        )
    return fraction


NUMERIC = (amount, signed, quality, count, season_count, span, share)


def share_range(value: Any, mark: str | None) -> tuple[float, float]:
    ends = _two_ends(value) if isinstance(value, str) else value
    if not isinstance(ends, list | tuple | np.ndarray) or np.shape(np.array(ends, object)) != (2,):
        raise InputError(tr("must be two shares, from and to, such as [0.2, 0.4] or 20% to 40%"))
    least, most = (share(end, mark) for end in ends)
    if least > most:
        raise InputError(tr("must give the smaller share first"))
    return least, most


def _two_ends(text: str) -> list[str]:
    splits = (re.split(divider, text.strip("[]() ")) for divider in _RANGE_DIVIDERS)
    ends = [end.strip("\"' ") for end in next((split for split in splits if len(split) == 2), [])]
    if len(ends) == 2 and ends[1].endswith("%") and not ends[0].endswith("%"):  # 20-40%
        first = read_amount(ends[0], ".") or read_amount(ends[0], ",")
        ends[0] += "%" * (first is not None and first.value > 1)
    return [] if re.fullmatch(r"[0-9]+,[0-9]+%?", text.strip()) else ends  # 0,1 is one number


def one_of(*words: str | Iterable[str]) -> Kind:
    """Each is a word, or a word followed by its other spellings."""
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
    if text_of(value) not in ("1", "2"):
        raise InputError(tr("must be 1 or 2"))
    return int(text_of(value))


def ratoon(value: Any, mark: str | None) -> tuple[float, ...]:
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
    found = re.fullmatch(r"([0-9]{4})(?: ?[/-] ?([0-9]{2}|[0-9]{4}))?", text_of(value))
    if not found or int(found[1]) not in YEARS or (found[2] and (int(found[2]) - int(found[1])) % 100 != 1):
        raise InputError(tr("must be the year in which the first season begins, such as 2026"))
    return int(found[1])


def age_range(value: Any, mark: str | None) -> tuple[int, int]:
    ends = _two_ends(value.replace(",", ", ")) if isinstance(value, str) else value
    if not isinstance(ends, list | tuple | np.ndarray) or np.shape(np.array(ends, object)) != (2,):
        raise InputError(tr("must be two ages in whole months, from and to, such as [10, 15]"))
    least, most = (count(end, mark) for end in ends)
    if least > most:
        raise InputError(tr("must give the smaller age first"))
    return least, most


def ratoon_age_range(value: Any, mark: str | None) -> tuple[int, int]:
    least, most = age_range(value, mark)
    if not least <= YEAR <= most:
        raise InputError(tr("must hold 12, as a ratoon is cut once in each season"))
    return least, most


def date(value: Any, _mark: str | None) -> str:
    if not isinstance(found := reading_of(value), str) or not found:
        raise InputError(tr("must be a date such as 2025-06-15"))
    return found


def decimal_mark(value: Any, _mark: str | None) -> str:
    if isinstance(value, str) and value.strip() in (".", ","):
        return value.strip()
    return "." if one_of(("point", "ponto", "dot"), ("comma", "vírgula"))(value, None) == "point" else ","


def language_code(value: Any, _mark: str | None) -> str:
    if (code := code_of(value)) is None:
        raise InputError(tr("must be 'en' or 'pt'"))
    return code


def word(value: Any, _mark: str | None) -> str:
    if not isinstance(value, str | Real | Shown):
        raise InputError(tr("must be one word or number"))
    return text_of(value)


def words(value: Any, _mark: str | None) -> tuple[str, ...]:
    return _texts(value, tr("must be a value or a list of values"))


def headers(value: Any, _mark: str | None) -> tuple[str, ...]:
    rule = tr("must be a header or a list of headers")
    if not all(names := _texts(value, rule)):
        raise InputError(rule)
    if len(set(names)) < len(names):
        raise InputError(tr("names a header twice"))
    return names


def _texts(value: Any, rule: str) -> tuple[str, ...]:
    """In a sheet or on a command line, the texts of a list need no quotes."""
    if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
        inner = value[1:-1]
        value = [part.strip("\"' ") for part in re.split("[,;]", inner) if part.strip()]
        with suppress(ValueError, RecursionError):
            value = json.loads(f"[{inner}]", parse_float=str, parse_int=str)
    parts = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(part, str | Real | Shown) for part in parts):
        raise InputError(rule)
    return tuple(map(text_of, parts))
