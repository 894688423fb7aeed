"""Kinds of column: each turns cells into an array, and says which cells are wrong."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pdbb._arrays import Flags, Floats
from pdbb.cane._faults import LARGEST_NUMBER, listed, suggestion
from pdbb.cane._table import Cells, Table

Parsed: TypeAlias = tuple[NDArray[Any], list[str]]  # the values, and the faults


@dataclass(frozen=True)
class Column(ABC):
    """A column that is not required reads as blank where a table lacks it."""

    name: str
    required: bool = True

    @abstractmethod
    def parse(self, table: Table, cells: Cells) -> Parsed: ...


@dataclass(frozen=True)
class Name(Column):
    """Text that tells the rows apart, kept exactly."""

    def parse(self, table: Table, cells: Cells) -> Parsed:
        names = _texts(cells)
        blank = _blank(names)
        faults = table.faults(self.name, blank, lambda _: "is blank")
        if len(set(names)) < len(names):
            seen: dict[str, int] = {}
            first = np.array([seen.setdefault(name, row) for row, name in enumerate(names)])
            faults += table.faults(
                self.name,
                (first != np.arange(len(names))) & ~blank,
                lambda row: f"{names[row]!r} is already in row {table.row_numbers[first[row]]}",
            )
        return np.array(names, dtype=object), faults


@dataclass(frozen=True)
class Label(Column):
    """Text that rows may share."""

    def parse(self, table: Table, cells: Cells) -> Parsed:
        return np.array(_texts(cells), dtype=object), []


@dataclass(frozen=True, kw_only=True)
class Choice(Column):
    """One of some words, read as its position among them. If not required, blank is the first."""

    words: Sequence[str]

    def parse(self, table: Table, cells: Cells) -> Parsed:
        texts = _texts(cells)
        position = {word: i for i, word in enumerate(self.words)} | ({} if self.required else {"": 0})
        codes = np.fromiter(map(position.get, texts, repeat(-1)), np.int32, len(texts))
        return codes, table.faults(self.name, codes < 0, lambda row: self._unknown(texts[row]))

    def _unknown(self, text: str) -> str:
        return f"{text!r} is not one of {listed(self.words)}{suggestion(text, self.words)}"


@dataclass(frozen=True, kw_only=True)
class Number(Column):
    """A number that is not negative. A blank, where one is allowed, reads as NaN."""

    whole: bool = False
    may_be_blank: bool = False  # of a required column; any other always may

    def parse(self, table: Table, cells: Cells) -> Parsed:
        values, blank = self._read(cells)
        rules = [
            (np.isnan(values) & ~blank, "is not a number such as 1234.56"),
            (values < 0, "is negative"),
            (values > LARGEST_NUMBER, f"is above {LARGEST_NUMBER:g}"),
        ]
        if self.whole:
            rules.append((values > np.floor(values), "is not a whole number"))
        faults = [fault for wrong, rule in rules for fault in self._faults(table, cells, wrong, rule)]
        if self.required and not self.may_be_blank:
            faults += table.faults(self.name, blank, lambda _: "is blank, but a number is needed")
        return values, faults

    def _faults(self, table: Table, cells: Cells, wrong: Flags, rule: str) -> list[str]:
        return table.faults(self.name, wrong, lambda row: f"{str(cells[row])!r} {rule}")

    def _read(self, cells: Cells) -> tuple[Floats, Flags]:
        # In a required column a NaN is more likely a failed calculation than a blank.
        if isinstance(cells, np.ndarray) and cells.dtype.kind in "iuf":
            values = cells.astype(np.float64)
            return values, np.isnan(values) & (not self.required)
        texts = _texts(cells, nan="nan" if self.required else "")
        return np.fromiter(map(_number, texts), np.float64, len(texts)), _blank(texts)


def _number(text: str) -> float:
    try:
        return math.nan if "_" in text else float(text)  # float() would read 1_0 as 10
    except ValueError:
        return math.nan


def _texts(cells: Cells, nan: str = "") -> list[str]:
    values: list[Any] = cells.tolist() if isinstance(cells, np.ndarray) else list(cells)
    kinds = set(map(type, values))
    if kinds <= {str, int}:
        return list(map(str, values))
    return ["" if value is None else nan if _is_nan(value) else str(value) for value in values]


def _is_nan(value: object) -> bool:
    return isinstance(value, float | np.floating) and math.isnan(value)


def _blank(texts: list[str]) -> Flags:
    return ~np.fromiter(map(bool, map(str.strip, texts)), bool, len(texts))
