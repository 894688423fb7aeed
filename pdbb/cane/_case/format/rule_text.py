"""Parsing the text in a rule's cells: its quantity, its tests, its `per` and its seasons."""

import re
from typing import NamedTuple

from pdbb._errors import InputError
from pdbb._language import tr
from pdbb._spelling import did_you_mean, fold, nearest
from pdbb._tables.faults import listed, quoted
from pdbb._tables.words import spellings
from pdbb.cane._case.quantities import QUANTITIES, Quantity, quantity_named
from pdbb.cane._case.rules import ALL_SEASONS, ORDERS

_SIGNS = {"==": "=", "<>": "!=", "≠": "!=", "≤": "<=", "=<": "<=", "≥": ">=", "=>": ">="}
_SIGN = "!=|<=|>=|==|<>|=<|=>|[=<>≠≤≥]"
_QUOTED = r"""(?:"[^"]*"|“[^”]*”)"""
_SEASON_WORDS = spellings(("all", "todas", "total", "sum", "soma"), ("each", "cada", "cada safra"))


class WrittenTest(NamedTuple):
    """One test of a rule's `where`, before its name and values are looked up in the case."""

    name: str
    sign: str
    values: tuple[str, ...]


def quantity_of(text: str) -> Quantity:
    """Return the quantity that a rule names, or raise InputError with the nearest name."""
    if quantity := quantity_named(text):
        return quantity
    names = {folded: one.name for one in QUANTITIES.values() for folded in one.folded_names}
    match = names.get(nearest(text, names) or "")
    mend = did_you_mean(match) or tr("; it may be {words}", words=", ".join(QUANTITIES))
    raise InputError(tr("{text} is no quantity", text=quoted(text)) + mend)


def tests_of(text: str) -> tuple[WrittenTest, ...]:
    """Parse text such as `soil = wet & period = apr | nov`. Quotes keep a sign in a name or a value."""
    return tuple(map(_test, _split(text, "&"))) if text else ()


def names_of(text: str) -> tuple[str, ...]:
    """Parse a rule's `per`, such as `front & period`, into its names."""
    names = _split(text, "&") if text else []
    if not all(names):
        raise InputError(tr("{text} has an & with no name beside it", text=quoted(text)))
    return tuple(map(_unquoted, names))


def seasons_of(text: str, count: int, first_year: int | None) -> tuple[int, ...]:
    """Parse a rule's `season` into the form of `Rule.seasons`.

    With a calendar, a season may go by its year.
    """
    if not text or fold(text) in _SEASON_WORDS:
        return (ALL_SEASONS,) if _SEASON_WORDS.get(fold(text)) == "all" else ()
    seasons = []
    for part in re.split(r"\s*[|;]\s*|,\s+", text):
        year = re.fullmatch(r"([0-9]{4})(?:/[0-9]{2}|/[0-9]{4})?", part)
        if year and first_year:
            seasons.append(int(year[1]) - first_year + 1)
        elif re.fullmatch(r"[0-9]{1,3}(?:[.,]0+)?", part):
            seasons.append(int(re.split("[.,]", part)[0]))
        else:
            raise InputError(tr("{text} is not blank, all, or seasons such as 1 | 2", text=quoted(text)))
        if not 1 <= seasons[-1] <= count:
            known = listed([str(season + 1) for season in range(count)])
            raise InputError(tr("the case has no season {part}; it has {known}", part=part, known=known))
    return tuple(sorted(set(seasons)))


def _test(text: str) -> WrittenTest:
    found = re.fullmatch(rf"({_QUOTED}\s*|.+?)({_SIGN})(.*)", text, re.DOTALL)
    if not found or not found[1].strip():
        raise InputError(tr("{text} is not a test such as owner = supplier, or cut > 3", text=quoted(text)))
    sign, values = _SIGNS.get(found[2], found[2]), _split(found[3], "|")
    if not all(values):
        raise InputError(tr('{text} lacks a value; write "" for a blank', text=quoted(text)))
    if sign in ORDERS and len(values) > 1:
        raise InputError(
            tr("{text} has several values, but {sign} takes one number", text=quoted(text), sign=sign)
        )
    return WrittenTest(_unquoted(found[1].strip()), sign, tuple(map(_unquoted, values)))


def _split(text: str, divider: str) -> list[str]:
    """Split the text at each divider that is outside quotes."""
    parts = [""]
    for piece in re.split(rf"({_QUOTED}|[{divider}]+)", text):
        if piece[:1] == divider:
            parts.append("")
        else:
            parts[-1] += piece
    return [part.strip() for part in parts]


def _unquoted(text: str) -> str:
    return text[1:-1].strip() if re.fullmatch(rf"{_QUOTED}|'[^']*'", text) else text
