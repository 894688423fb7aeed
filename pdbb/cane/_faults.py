"""Wording that the checks of a case share."""

import difflib
from collections.abc import Iterable, Sequence

from pdbb._errors import InputError

MOST_LISTED = 10
LARGEST_NUMBER = 1e12  # beyond any real figure, and no product of a few such numbers overflows
UNSUPPORTED = "is not supported by this version"


def refuse(faults: Sequence[str]) -> None:
    """Raise one error for all the faults, if there are any."""
    if faults:
        raise InputError("\n".join(faults))


def nearest(word: str, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.strip().casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The tail of a message: the likely mend, or nothing."""
    match = nearest(word, known)
    return f"; did you mean {match}?" if match else ""


def listed(names: Sequence[str]) -> str:
    rest = f" and {len(names) - MOST_LISTED:,} more" if len(names) > MOST_LISTED else ""
    return ", ".join(names[:MOST_LISTED]) + rest
