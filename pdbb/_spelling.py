"""How spellings are compared, and the name that a message suggests for a misspelt one."""

import difflib
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache

from pdbb._language import tr


def plain(text: str) -> str:
    """Return the text without case, accents or spaces. Signs stay, as the environments A+ and A- differ."""
    if text.isascii():
        return "".join(text.lower().split())
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(c for c in letters if not c.isspace() and unicodedata.category(c) not in ("Mn", "Cf"))


@lru_cache(maxsize=4096)  # every row that might be a header is held against the same few words
def fold(text: str) -> str:
    """Return only the text's plain letters and digits, by which the format's own words are compared."""
    return "".join(filter(str.isalnum, plain(text)))


def nearest(word: str, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    """Return the known name most like `word`, or None if no likeness reaches `cutoff`, from 0 to 1."""
    folded = {fold(name): name for name in known}
    matches = difflib.get_close_matches(fold(word[:200]), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str], shown: Callable[[str], str] = str) -> str:
    """Return the end of a message that suggests the known name most like `word`, or "" if none is."""
    match = nearest(word, known)
    return did_you_mean(match and shown(match))


def did_you_mean(match: str | None) -> str:
    """Return the end of a message that suggests `match`, or "" without one."""
    return tr("; did you mean {match}?", match=match) if match else ""
