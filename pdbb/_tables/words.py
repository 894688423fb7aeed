"""When two spellings are one word."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import TypeAlias

Key: TypeAlias = Callable[[str], str]
_BRACKETED = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")


def plain(text: str) -> str:
    """Without case, accents or spaces. Signs stay, as the environments A+ and A- differ."""
    if text.isascii():
        return "".join(text.lower().split())
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(c for c in letters if not c.isspace() and unicodedata.category(c) not in ("Mn", "Cf"))


def fold(text: str) -> str:
    """Letters and digits alone: for the format's own words."""
    return "".join(filter(str.isalnum, plain(text)))


def name_key(text: str) -> str:
    """AB12-34, AB 1234 and ab1234 share one key."""
    return re.sub("[-_\u2010-\u2015\u2212]", "", plain(text)) or text


def header_words(header: str) -> list[str]:
    """Of DIST_TERRA, distTerra or Dist. terra (km)."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    return list(filter(None, map(fold, re.split(r"[\W_]+", unicodedata.normalize("NFC", spaced)))))


def without_brackets(text: str) -> str:
    return _BRACKETED.sub("", text)


def in_brackets(text: str) -> list[str]:
    return _BRACKETED.findall(text)


def spellings(*words: str | Iterable[str]) -> dict[str, str]:
    """From each folded spelling to its word. A group is a word followed by its other spellings."""
    groups = [[word] if isinstance(word, str) else list(word) for word in words]
    return {fold(spelling): group[0] for group in groups for spelling in group}


_NOTHING = spellings(
    *("", "N/A", "N/D", "NULL", "none", "a definir", "indefinido", "não definido", "não informado"),
    "TBD",
)
# Only in an export: elsewhere they have always been read as names.
_NOTHING_IN_EXPORTS = _NOTHING | spellings(
    *("ADEF", "NaN", "nulo", "nenhum", "nenhuma", "vazio", "indefinida", "não definida", "não informada"),
    *("sem informação", "sem info", "S/I", "sem dados", "não se aplica"),
)


def means_nothing(text: str, in_export: bool = False) -> bool:
    """Whether this is one of the ways in which systems say that they have no value."""
    return fold(text) in (_NOTHING_IN_EXPORTS if in_export else _NOTHING)
