"""Rows below the header that are not data: blanks, totals, notes, units, and the header again."""

import math
import re
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pdbb._arrays import Floats
from pdbb._language import tr
from pdbb._spelling import fold
from pdbb._tables.cells import BROKEN_TEXT, Cells, as_list, is_numeric, joined, text_of
from pdbb._tables.columns.number import Number
from pdbb._tables.columns.schema import Schema
from pdbb._tables.faults import listed, quoted, warn
from pdbb._tables.layout.grid import described
from pdbb._tables.numbers import is_number
from pdbb._tables.table import Table

_WORDS = r"(?:sub[- ]?)?tota(?:l|ls|is)|soma|sum|m[eé]dia|average|mean"
_ANY_TOTAL = re.compile(rf"^\W*(?:{_WORDS})\b|\b(?:{_WORDS})\W*$", re.IGNORECASE)  # Total Fazenda 101
_BARE_TOTAL = re.compile(rf"\W*(?:grand )?(?:{_WORDS})(?: geral| general)?\W*", re.IGNORECASE)
_LEADING_TOTAL = re.compile(r"^\W*(?:(?:sub[- ]?)?tota(?:l|ls|is)|soma)\b", re.IGNORECASE)
_MEAN = re.compile("m[eé]dia|average|mean", re.IGNORECASE)
_NOTE = re.compile(r"^(?:#|//|[-=_*]{3})|:|(?:\S+\s+){3}")
_BLANK_LINE = re.compile(r"\n[^\S\n]*\n")
_SIGNS = ("tota", "soma", "sum", "dia", "average", "mean")
LEADING_COLUMNS = 8  # in which an export's totals have their labels
ROUNDING = 1e-3  # a total is of the figures before they were rounded for show


def without_totals(table: Table, schema: Schema) -> Table:
    """Return the table with only its rows of data, and warn of the others unless they are blank."""
    judge = _Judge(table, schema)
    kept, skipped = np.ones(len(table), bool), []
    for row in sorted(set(_suspects(table, schema))):
        if table.shapes is not None and table.shapes[row] is not None:  # land, whatever its cells say
            continue
        texts = {header: text_of(cells[row]) for header, cells in table.columns.items()}
        if not any(texts.values()):
            kept[row] = False
        elif not judge.is_data(row, texts):
            kept[row] = False
            skipped.append(described(table.row_numbers[row], texts.values()))
    if skipped:
        warn(
            tr(
                "{source}: skipped as totals or notes: {skipped}",
                source=table.source,
                skipped=listed(skipped),
            )
        )
    return table if kept.all() else table.only(kept)


def _suspects(table: Table, schema: Schema) -> Iterator[int]:
    """Yield the rows that may not be data: the first, and any that lack a required cell or are named as
    totals.
    """
    yield from range(min(len(table), 1))
    for column in schema.columns:
        for header in table.headers(column.name)[:1] if column.required else ():
            yield from _blank_rows(table.columns[header])
    for header in _label_headers(table, schema):
        cells = table.columns[header]
        whole = (joined(cells) or "").lower()
        if not whole or any(sign in whole for sign in (*_SIGNS, header.lower())):
            texts = ((row, cell) for row, cell in enumerate(as_list(cells)) if isinstance(cell, str))
            yield from (row for row, text in texts if text.strip() == header or _ANY_TOTAL.search(text))


def _label_headers(table: Table, schema: Schema) -> list[str]:
    """Return the headers under which a total may have its label."""
    leading = list(table.columns)[:LEADING_COLUMNS] if table.rules.is_export else []
    return list(dict.fromkeys([*table.headers(schema.columns[0].name), *leading]))


def _has_blank_line(text: str) -> bool:
    if text.isascii() and not any(space in text for space in " \t\r\v\f\x1c\x1d\x1e\x1f"):
        return not text or "\n" in (text[0], text[-1]) or "\n\n" in text
    return bool(_BLANK_LINE.search(f"\n{text}\n"))


def _blank_rows(cells: Cells) -> list[int]:
    whole = joined(cells)
    if is_numeric(cells) or (whole is not None and not _has_blank_line(whole)):
        return []
    values = as_list(cells)
    return [
        row for row, cell in enumerate(values) if cell is None or (isinstance(cell, str) and not cell.strip())
    ]


class _Judge:
    """Tells rows of data from the rest, taken in order.

    A name alone never makes a total: its cells must too.
    """

    def __init__(self, table: Table, schema: Schema) -> None:
        self._table, self._schema = table, schema
        self._summed = next((column for column in schema.columns if isinstance(column, Number)), None)
        self._may_be_lone = not any(column.required for column in schema.columns[1:])  # a name is a row
        self._group_start = 0
        self._sum_of_totals = 0.0
        self._totals = 0

    @cached_property
    def _values(self) -> Floats:
        values = self._summed.parse(self._table)[0] if self._summed else np.full(len(self._table), np.nan)
        return np.where(np.isfinite(values), values, np.nan)

    @cached_property
    def _running(self) -> Floats:
        """The sum and the count of the values before each row."""
        terms = np.column_stack([np.nan_to_num(self._values), ~np.isnan(self._values)])
        return np.vstack([np.zeros(2), terms.cumsum(axis=0)])

    def is_data(self, row: int, texts: dict[str, str]) -> bool:
        """Return whether a row, with these texts by header, is data. A total starts a new group below it."""
        filled = [text for text in texts.values() if text]
        is_lone = len(filled) == 1 and not self._may_be_lone
        if is_lone and _NOTE.search(filled[0]) and filled[0] != BROKEN_TEXT:
            return False
        if row == 0 and self._are_units(texts):
            return False
        used = [header for column in self._schema.columns for header in self._table.headers(column.name)]
        if used and all(fold(texts[header]) == fold(header) for header in used):
            return False
        if not (self._is_subtotal(texts) or self._is_total(row, texts)):
            return True
        if self._summed and not math.isnan(self._values[row]):
            self._sum_of_totals += self._values[row]
            self._totals += 1
        self._group_start = row + 1
        return False

    def _are_units(self, texts: dict[str, str]) -> bool:
        """Return whether the row is a second row of headers, with no name and only the format's units."""
        units = {
            header: {"", *map(fold, column.units if isinstance(column, Number) else ())}
            for column in self._schema.columns
            for header in self._table.headers(column.name)
        }
        return all(fold(texts[header]) in allowed for header, allowed in units.items())

    def _is_subtotal(self, texts: dict[str, str]) -> bool:
        """Return whether a row of an export has a total's label and none of the words of data.

        Rows may have been filtered out, so it need not add up.
        """
        table, (first, *others) = self._table, self._schema.columns
        labels = [h for h in _label_headers(table, self._schema) if _LEADING_TOTAL.match(texts[h])]
        places = {*labels, *table.headers(first.name)}
        places.update(header for name in self._schema.groupings for header in table.headers(name))
        worded = {h for c in others if not isinstance(c, Number) for h in table.headers(c.name)} - places
        return bool(table.rules.is_export and labels and worded) and not any(fold(texts[h]) for h in worded)

    def _is_total(self, row: int, texts: dict[str, str]) -> bool:
        """Return whether the row is a total, by its label, its blanks and its sum.

        A doubtful one is warned of.
        """
        columns = self._schema.columns
        cells = {c.name: " ".join(texts[h] for h in self._table.headers(c.name)).strip() for c in columns}
        name = cells[columns[0].name]
        words = [cells[c.name] for c in columns[1:] if not isinstance(c, Number)]
        candidates = [texts[h] for h in self._table.headers(columns[0].name)] if name else texts.values()
        label = next(filter(_ANY_TOTAL.search, candidates), "")
        words = [word for word in words if fold(word) and word != label]
        if (words and not (label and all(map(is_number, words)))) or (name and not label):
            return False
        if self._adds_up(row, label):
            return True
        if words and not _BARE_TOTAL.fullmatch(label):  # a total may have a mean cut, but so has a plot
            return False
        complete = all(fold(cells[c.name].replace(BROKEN_TEXT, "")) for c in columns if c.required)
        if complete and _BARE_TOTAL.fullmatch(label):
            place = self._table.place(row, columns[0].name)
            warn(
                tr(
                    "{place}: {label} is read as a name, since its row is not the sum of those above; "
                    "if it is a total, remove it",
                    place=place,
                    label=quoted(label),
                )
            )
        sure = _BARE_TOTAL.fullmatch(label) or not name or math.isnan(self._values[row])
        return bool(label and not complete and sure)

    def _adds_up(self, row: int, label: str) -> bool:
        """Return whether the row is the sum, or the mean, of its group or of all the rows above."""
        group = self._running[row] - self._running[self._group_start]
        everything = self._running[row] - (self._sum_of_totals, self._totals)
        least = 2 if not label or not self._totals else 1  # one equal row above is too likely a chance
        return any(
            math.isclose(
                self._values[row], total / count if _MEAN.fullmatch(label) else total, rel_tol=ROUNDING
            )
            for total, count in (group, everything)
            if count >= least
        )
