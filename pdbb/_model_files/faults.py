"""What is wrong with a file, and what other readers may take differently."""

import unicodedata
import warnings
from collections import Counter
from pathlib import Path

LONGEST_QUOTE = 60


class Fault(Exception):
    """An error in a model file.

    The reader adds the file's name and, unless one is given, the current line.
    """

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


class Doubts:
    """Collects what other readers may take differently, for one warning of each kind at its first line."""

    def __init__(self) -> None:
        self.line = 0  # that is being read
        self._first: dict[str, tuple[int, bytes]] = {}
        self._counts: Counter[str] = Counter()

    def add(self, kind: str, name: bytes, line: int | None = None) -> None:
        """Record a doubt, by default on the current line. `kind` is the message, with {} for the name."""
        self._first.setdefault(kind, (line or self.line, name))
        self._counts[kind] += 1

    def warn(self, path: Path) -> None:
        """Give one warning for each kind of doubt, in the order of their first lines."""
        for kind, (line, name) in sorted(self._first.items(), key=lambda item: item[1]):
            more = f" (and {self._counts[kind] - 1:,} more like it)" if self._counts[kind] > 1 else ""
            message = f"{path}, line {line}: {kind.format(shown(name))}{more}"
            warnings.warn(message, stacklevel=4)  # at the call of read_lp or read_mps


def unseen_cause(line: bytes) -> str:
    """Return advice on an invisible character in the line, to add to its fault, or else nothing."""
    for character in text_of(line):
        category = unicodedata.category(character)
        if category in ("Zs", "Cf", "Mn") and not character.isascii():
            advice = "spell each name alike everywhere" if category == "Mn" else "retype it with plain spaces"
            return f"; the line has U+{ord(character):04X} {unicodedata.name(character)}, so {advice}"
    return ""


def text_of(word: bytes) -> str:
    """Decode bytes as UTF-8, or failing that as Latin-1."""
    try:
        return word.decode()
    except UnicodeDecodeError:
        return word.decode("latin-1")


def shown(word: bytes) -> str:
    """Return the word in quotes for a message, cut short if it is long."""
    text = text_of(word[:LONGEST_QUOTE])
    return repr(f"{text}..." if len(word) > LONGEST_QUOTE else text)
