"""Kinds of column that hold text: each turns cells into an array, and says which cells are wrong."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import repeat
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from pdbb._arrays import Flags
from pdbb._core.text.cells import distinct_cells
from pdbb._language import tr
from pdbb._spelling import plain
from pdbb._tables.cells import Cells, Lines, as_list, joined, packed, texts_of
from pdbb._tables.columns.vocabulary import Vocabulary, interpret
from pdbb._tables.faults import MOST_LISTED, quoted, warn
from pdbb._tables.table import Table
from pdbb._tables.words import Key, name_key

Parsed: TypeAlias = tuple[NDArray[Any], list[str]]  # the values, and the faults
T = TypeVar("T")


def each_distinct(convert: Callable[[str], T], texts: Sequence[str]) -> list[T]:
    """Convert every text, working each different one out once."""
    return list(map(cache(convert), texts))


def repeats(keys: Sequence[Any]) -> NDArray[np.intp]:
    """Return for each row the first earlier row with the same key, or -1."""
    if len(set(keys)) == len(keys):
        return np.full(len(keys), -1)
    seen: dict[Any, int] = {}
    first = np.array([seen.setdefault(key, row) for row, key in enumerate(keys)])
    return np.where(first == np.arange(len(keys)), -1, first)


@dataclass(frozen=True)
class Column(ABC):
    """A named column of some kind. One that is not required reads as blank where a table lacks it."""

    name: str
    required: bool = True

    @abstractmethod
    def parse(self, table: Table) -> Parsed:
        """Return the column's values as an array, and a message for each fault."""

    def given(self, table: Table) -> tuple[list[str], Flags, list[str]]:
        """Return the text of each row, flags for the rows that are sound, and the faults of the others.

        If the column has several headers, slashes join its parts.
        """
        parts, sound, faults = [], np.ones(len(table), bool), []
        for header in table.headers(self.name):
            texts, flaws = texts_of(table.columns[header])
            parts.append(texts)
            sound[list(flaws)] = False
            faults += table.flaws(header, flaws)
        if len(parts) > 1 and table.rules.is_export and not self.required:
            # The last part is the thing itself: a farm without its block names no block.
            is_blank = each_distinct(table.rules.means_nothing, parts[-1])
            parts = [
                ["" if blank else text for text, blank in zip(part, is_blank, strict=True)] for part in parts
            ]
        if len(parts) > 1:
            return ["/".join(row) if any(row) else "" for row in zip(*parts, strict=True)], sound, faults
        return parts[0] if parts else [""] * len(table), sound, faults

    def texts(
        self, table: Table, is_blank: Callable[[str], bool] | None = None
    ) -> tuple[list[str], Flags, list[str]]:
        """Return what `given` does, with the spellings and the default of the settings put in.

        `is_blank` tells which further texts count as blank.
        """
        texts, sound, faults = self.given(table)
        listed = table.rules.values.get(self.name, {})
        words = {plain(spelling): word for word, spellings in listed.items() for spelling in spellings}
        default = table.rules.defaults.get(self.name, "")

        def meant(text: str) -> str:
            if (word := words.get(plain(text))) is not None:
                return word
            return text if text and not (is_blank and is_blank(text)) else words.get("", default)

        return each_distinct(meant, texts) if words or default or is_blank else texts, sound, faults

    def _blanks(self, table: Table, texts: list[str]) -> list[str]:
        if all(texts) or self.name in table.unsettled:
            return []
        return table.faults(self.name, np.array(texts, dtype=object) == "", lambda _: tr("is blank"))


@dataclass(frozen=True, kw_only=True)
class Name(Column):
    """Text that tells the rows apart, kept as it is. Names with one `key` are the same name."""

    key: Key | None = None
    if_repeated: str = ""

    def parse(self, table: Table) -> Parsed:
        """Return the names, and the faults of those that are blank or repeated."""
        names, sound, faults = self.texts(table)
        values = np.fromiter(names, object, len(names))
        if self._are_plainly_distinct(table, names):
            return values, faults
        first = repeats(list(map(self.key, names)) if self.key else names)

        def repeated(row: int) -> str:
            name, earlier = quoted(names[row]), quoted(names[first[row]])
            number = table.row_numbers[first[row]]
            if names[row] == names[first[row]]:
                return tr("{name} is already in row {number}", name=name, number=number)
            return tr(
                "{name} is already in row {number}, as {earlier}", name=name, number=number, earlier=earlier
            )

        faults += self._blanks(table, names)
        if first.max(initial=-1) >= 0:
            wrong = (first >= 0) & sound & (values != "")
            faults += table.faults(
                self.name, wrong, lambda row: repeated(row) + tr(self.if_repeated), most=MOST_LISTED
            )
        for header in table.headers(self.name):
            _warn_of_fractions(table, header, table.columns[header])
        return values, faults

    def _are_plainly_distinct(self, table: Table, names: list[str]) -> bool:
        """Return whether a kernel finds the names filled in and distinct, which spares a set of them."""
        cells = [table.columns[header] for header in table.headers(self.name)]
        if self.key or not cells or not all(isinstance(part, Lines) for part in cells) or not all(names):
            return False
        lines = cells[0] if isinstance(cells[0], Lines) and cells[0].cells == names else packed(names)
        found = distinct_cells(lines.encoded, len(names), len(names)) if isinstance(lines, Lines) else None
        return found is not None and len(found[1]) == len(names)


def _warn_of_fractions(table: Table, header: str, cells: Cells) -> None:
    if joined(cells) is not None:
        return
    for row, cell in enumerate(as_list(cells)):
        if isinstance(cell, float) and cell % 1 > 0:
            why = tr(
                "{cell:.15g} is read as a name, but a name stored as a number has lost any zeros at its "
                "end; store the column as text",
                cell=cell,
            )
            return warn(*table.flaws(header, {row: why}))


class Label(Column):
    """Text that rows may share. If it is not required, N/A and the like read as blank."""

    def parse(self, table: Table) -> Parsed:
        """Return the texts and their faults. A faulty cell reads as blank."""
        if not table.has(self.name):
            return np.array([""], object).repeat(len(table)), []
        is_blank = None if self.required else table.rules.means_nothing
        texts, sound, faults = self.texts(table, is_blank)
        if self.required:
            faults += self._blanks(table, texts)
        values = np.array(texts, dtype=object)
        values[~sound] = ""
        return values, faults


class Coded(Column):
    """Words that each stand for a whole number. A wrong one reads as -1."""

    @abstractmethod
    def vocabulary(self, table: Table, distinct: Collection[str]) -> Vocabulary[int]:
        """Return what the words mean in this table, whose column holds the `distinct` texts."""

    def readable(self, table: Table) -> tuple[list[str], Flags, list[str]]:
        """Return what `texts` does, with N/A and the like blank in an export."""
        return self.texts(table, table.rules.means_nothing if table.rules.is_export else None)

    def parse(self, table: Table) -> Parsed:
        """Return each row's number, and the faults of the words that are not known."""
        if not table.has(self.name):
            return np.full(len(table), self.vocabulary(table, ()).meaning("") or 0, np.int32), []
        texts, sound, faults = self.readable(table)
        meanings, unknown = interpret(table, self.name, texts, self.vocabulary(table, set(texts)), sound)
        codes = np.fromiter(map(meanings.get, texts, repeat(-1)), np.int32, len(texts))
        return codes, faults + unknown


@dataclass(frozen=True, kw_only=True)
class Choice(Coded):
    """One of some words, in any case and spacing, read as its position among them.

    `others` gives the word for each further spelling. If the column is not required, blank is the first word.
    """

    words: Sequence[str]
    others: Mapping[str, str] = field(default_factory=dict)

    def vocabulary(self, table: Table, distinct: Collection[str]) -> Vocabulary[int]:
        """Return the vocabulary in which each spelling means the position of its word."""
        others = dict(self.others)
        if self.name in table.rules.otherwise and any(t.isdecimal() and int(t[-9:]) > 1 for t in distinct):
            others = {text: word for text, word in others.items() if not text.isdecimal()}  # 1 is a count
        exact = {word: i for i, word in enumerate(self.words)}
        position = {name_key(text): exact[word] for text, word in others.items()}
        position |= {name_key(word): i for word, i in exact.items()} | ({} if self.required else {"": 0})
        return Vocabulary(lambda text: position.get(name_key(text)), [w for w in self.words if w], others)
