"""Wording that the checks of tables and settings share, and the gathering of their faults."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import reduce

from pdbb._errors import InputError
from pdbb._language import tr, tr_plural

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
    """Yield a list that collects the lines given to `warn` in the block. They are still warned of."""
    before = _noted.set(noted := list[str]())
    try:
        yield noted
    finally:
        _noted.reset(before)


def warn(*messages: str) -> None:
    """Give one warning with a line for each message, if there are any."""
    if (noted := _noted.get()) is not None:
        noted += [line for message in messages for line in message.splitlines()]
    if messages:
        warnings.warn("\n".join(messages), stacklevel=2)


def listed(names: Sequence[str]) -> str:
    """Join the first few names with commas, and say how many more there are."""
    return with_more(", ".join(names[:MOST_LISTED]), len(names) - MOST_LISTED)


def with_more(names: str, rest: int) -> str:
    """Add "and 3 more" to the names if `rest` is positive."""
    return tr("{names} and {rest:,} more", names=names, rest=rest) if rest > 0 else names


def joined_by_and(names: Sequence[str]) -> str:
    """Join the names as in "a, b and c"."""
    names, last = ", ".join(names[:-1]), names[-1]
    return tr("{names} and {last}", names=names, last=last) if names else last


def joined_by_or(names: Sequence[str]) -> str:
    """Join the names as in "a or b or c"."""
    return reduce(lambda one, other: tr("{one} or {other}", one=one, other=other), names)


def row_count(count: int) -> str:
    """Return a count in words, such as "3 rows"."""
    return tr_plural("{count:,} row", "{count:,} rows", count)


def more_such_rows(count: int) -> str:
    """Return the words that stand for the faults that are not listed, such as "3 more such rows"."""
    return tr_plural("{count:,} more such row", "{count:,} more such rows", count)


def quoted(text: str) -> str:
    """Return a user's text in quotes for a message, cut short if it is long."""
    return repr(text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + "...")
