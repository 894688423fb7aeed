"""When two spellings are one word."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import TypeAlias

from pdbb._spelling import fold, plain

Key: TypeAlias = Callable[[str], str]
_BRACKETED = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")


def name_key(text: str) -> str:
    """Return the key by which names are compared. AB12-34, AB 1234 and ab1234 share one."""
    return re.sub("[-_\u2010-\u2015\u2212]", "", plain(text)) or text


def header_words(header: str) -> list[str]:
    """Split a header such as DIST_TERRA, distTerra or Dist. terra (km) into its folded words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    return list(filter(None, map(fold, re.split(r"[\W_]+", unicodedata.normalize("NFC", spaced)))))


def without_brackets(text: str) -> str:
    """Return the text without its parts in brackets."""
    return _BRACKETED.sub("", text)


def in_brackets(text: str) -> list[str]:
    """Return the parts of the text that are in brackets, such as a header's unit."""
    return _BRACKETED.findall(text)


def spellings(*words: str | Iterable[str]) -> dict[str, str]:
    """Map each folded spelling to its word. A group is a word followed by its other spellings."""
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
    """Return whether the text is one of the ways in which systems say that they have no value."""
    return fold(text) in (_NOTHING_IN_EXPORTS if in_export else _NOTHING)
