"""Kinds of setting. Each gives the value to keep, or raises InputError with the rule that was broken."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from pdbb._errors import InputError
from pdbb.cane._faults import LARGEST_NUMBER, nearest
from pdbb.cane._format.cells import Shown, text_of
from pdbb.cane._format.numbers import Amount, is_ambiguous, read_amount, scaled, why_ambiguous, why_no_share
from pdbb.cane._format.words import fold, spellings

Kind: TypeAlias = Callable[[Any, str | None], Any]  # of the value, and the decimal mark if that is known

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
        raise InputError("must be a number such as 1234.56")
    return found


def _within(value: float, least: float = 0) -> float:
    if not least <= value <= LARGEST_NUMBER:
        raise InputError(f"must be a number from {least:g} to {LARGEST_NUMBER:g}")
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
        raise InputError("must be a whole number")
    return int(number)


def share(value: Any, mark: str | None) -> float:
    found = _amount(value, mark, "%")
    fraction = _within(scaled(found.value, 0.01) if found.unit else found.value)
    if fraction > 1:
        raise InputError("is a share above 100%" if found.unit else why_no_share(fraction))
    return fraction


def share_range(value: Any, mark: str | None) -> tuple[float, float]:
    ends = _two_ends(value) if isinstance(value, str) else value
    if not isinstance(ends, list | tuple | np.ndarray) or np.shape(np.array(ends, object)) != (2,):
        raise InputError("must be two shares, from and to, such as [0.2, 0.4] or 20% to 40%")
    least, most = (share(end, mark) for end in ends)
    if least > most:
        raise InputError("must give the smaller share first")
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
            mend = f"; did you mean {meanings[match]}?" if match else ""
            raise InputError(f"must be {' or '.join(map(repr, choices))}{mend}")
        return meanings[fold(text)]

    return parse


def version(value: Any, _mark: str | None) -> int:
    if text_of(value) != "1":
        raise InputError("must be 1")
    return 1


def decimal_mark(value: Any, _mark: str | None) -> str:
    if isinstance(value, str) and value.strip() in (".", ","):
        return value.strip()
    return "." if one_of(("point", "ponto", "dot"), ("comma", "vírgula"))(value, None) == "point" else ","


def headers(value: Any, _mark: str | None) -> tuple[str, ...]:
    if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
        value = [part.strip("\"' ") for part in re.split("[,;]", value[1:-1]) if part.strip()]
    parts = value if isinstance(value, list | tuple) else [value]
    names = tuple(text_of(part) for part in parts)
    if not all(names) or not all(isinstance(part, str | Real) for part in parts):
        raise InputError("must be a header or a list of headers")
    if len(set(names)) < len(names):
        raise InputError("names a header twice")
    return names
