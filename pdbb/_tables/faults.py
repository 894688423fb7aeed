"""Wording that the checks of tables and settings share, and the gathering of their faults."""

import difflib
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import reduce

from pdbb._errors import InputError
from pdbb._language import tr, tr_plural
from pdbb._tables.words import fold

MOST_LISTED = 10
MOST_VALUES = 100  # distinct wrong values of a column that are each named
LARGEST_NUMBER = 1e12  # beyond any real figure, and no product of a few such numbers overflows
LONGEST_QUOTE = 60
_noted: ContextVar[list[str] | None] = ContextVar("noted", default=None)


def refuse(faults: Sequence[str]) -> None:
    """Raise one error for all the faults, if there are any."""
    if faults:
        raise InputError("\n".join(faults))


@contextmanager
def gathering(faults: list[str]) -> Iterator[None]:
    """Add a refusal to the faults and go on, so that one run reports them all."""
    try:
        yield
    except InputError as error:
        faults.append(str(error))


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Gives a list of the lines that `warn` is given in here. They are still warned of."""
    before = _noted.set(noted := list[str]())
    try:
        yield noted
    finally:
        _noted.reset(before)


def warn(*messages: str) -> None:
    if (noted := _noted.get()) is not None:
        noted += [line for message in messages for line in message.splitlines()]
    if messages:
        warnings.warn("\n".join(messages), stacklevel=2)


def nearest(word: str, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    folded = {fold(name): name for name in known}
    matches = difflib.get_close_matches(fold(word[:200]), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The tail of a message: the likely mend, or nothing."""
    return did_you_mean(nearest(word, known))


def did_you_mean(match: str | None) -> str:
    return tr("; did you mean {match}?", match=match) if match else ""


def listed(names: Sequence[str]) -> str:
    return with_more(", ".join(names[:MOST_LISTED]), len(names) - MOST_LISTED)


def with_more(names: str, rest: int) -> str:
    return tr("{names} and {rest:,} more", names=names, rest=rest) if rest > 0 else names


def joined_by_and(names: Sequence[str]) -> str:
    names, last = ", ".join(names[:-1]), names[-1]
    return tr("{names} and {last}", names=names, last=last) if names else last


def joined_by_or(names: Sequence[str]) -> str:
    return reduce(lambda one, other: tr("{one} or {other}", one=one, other=other), names)


def row_count(count: int) -> str:
    return tr_plural("{count:,} row", "{count:,} rows", count)


def more_such_rows(count: int) -> str:
    return tr_plural("{count:,} more such row", "{count:,} more such rows", count)


def quoted(text: str) -> str:
    return repr(text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + "...")
