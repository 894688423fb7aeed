"""The kind of column that holds numbers."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any, Literal

import numpy as np

from pdbb._arrays import Floats
from pdbb._core.text.cells import plain_numbers
from pdbb._language import tr
from pdbb._spelling import fold
from pdbb._tables.cells import Cells, Flaws, Lines, Shown, as_list, flaw_of, is_numeric, joined, text_of
from pdbb._tables.columns.text import Column, Parsed
from pdbb._tables.faults import LARGEST_NUMBER, quoted
from pdbb._tables.numbers import Amount, as_percentage, no_number, read_amount, scaled, why_unread
from pdbb._tables.rules import Rules
from pdbb._tables.table import Table

SUM_DECIMALS = 9  # so that 2.0 + 4.8 is the 6.8 that would have been typed


@dataclass(frozen=True, kw_only=True)
class Number(Column):
    """A number, by default not negative; several columns are summed. A blank, where allowed, reads as NaN."""

    whole: bool = False
    may_be_negative: bool = False
    may_be_blank: bool = False  # of a required column; any other always may
    under_1000: bool = False  # by nature, so that 100,000 in it shows a decimal comma
    units: tuple[str, ...] = ()  # spellings of its one unit, which may follow a header or a number
    foreign_units: tuple[str, ...] = ()  # that its header may have by mistake, besides those of any column
    dash_is_zero: bool = False  # as accounting formats show it, where 0 and blank differ
    # Whether 15% is 0.15 (a share, or a factor, which may pass 1), or 15, or a fault.
    percent: Literal["share", "factor", "unit", None] = None

    def parse(self, table: Table) -> Parsed:
        """Return the column as floats, and its faults. A faulty cell reads as infinity."""
        if self.name in table.unsettled:
            return np.full(len(table), np.inf), []
        parts, faults, sound = [], [], np.ones(len(table), bool)
        lenient = table.rules.is_export or table.rules.supplies(self.name)
        for header in table.headers(self.name):
            values, flaws = self.read(table.columns[header], table.decimal_mark, lenient, table.rules)
            flaws |= self._out_of_range(table.columns[header], values)
            sound[list(flaws)] = False
            faults += table.flaws(header, flaws)
            parts.append(values)
        values = _summed(parts) if parts else np.full(len(table), np.nan)
        if self.name in table.fallbacks:
            values = np.where(np.isnan(values), table.fallbacks[self.name], values)
        if self.name in table.rules.defaults:
            values[np.isnan(values)] = table.rules.defaults[self.name]
        if self.required and not self.may_be_blank:
            needed = tr("is blank, but a number is needed") + self.default_hint(table)
            faults += table.faults(self.name, np.isnan(values) & sound, lambda _: needed, lambda _: "")
        values[~sound] = np.inf  # neither blank nor zero, so that no later check faults the cell again
        return values, faults

    def stated(self, table: Table) -> Floats:
        """Return the values in the cells alone, with NaN for a blank that a default or a map would fill."""
        rules = replace(table.rules, defaults={}, derived=frozenset([self.name]))
        return replace(self, may_be_blank=True).parse(replace(table, rules=rules, fallbacks={}))[0]

    def default_hint(self, table: Table) -> str:
        """Return the end of a message that says how to set a default, or "" if the table takes none."""
        if not table.rules.table:
            return ""
        key = table.rules.key("defaults", self.name)
        return tr("; to give one for all that lack it, set {key} = NUMBER", key=key)

    def read(self, cells: Cells, mark: str, lenient: bool, rules: Rules) -> tuple[Floats, Flaws]:
        """Return the cells' values and flaws. A blank, and a cell that is not a number, read as NaN.

        `mark` is the decimal mark. If `lenient`, N/A and the like are blank.
        """
        if (values := _read_plain(cells, mark)) is not None:
            return values, {}
        values, flaws = np.full(len(cells), np.nan), {}
        known: dict[str, float | str] = {}
        for row, cell in enumerate(as_list(cells)):
            if not isinstance(cell, str):
                outcome = self._read_cell(cell, mark, lenient, rules)
            elif (outcome := known.get(cell, "")) == "":
                outcome = known[cell] = self._read_cell(cell, mark, lenient, rules)
            if isinstance(outcome, str):
                flaws[row] = outcome
            else:
                values[row] = outcome
        return values, flaws

    def _read_cell(self, cell: Any, mark: str, lenient: bool, rules: Rules) -> float | str:
        """Return one cell's value, or else a text that says what is wrong with it."""
        if isinstance(cell, Real | Decimal) and not isinstance(cell, bool | np.timedelta64):
            with suppress(OverflowError, ValueError):
                # In a required column a NaN is more likely a failed calculation than a blank.
                if lenient or not (self.required and math.isnan(cell)):
                    return float(cell)
            return tr("{cell} is not a number", cell=quoted(str(cell)))
        if flaw := flaw_of(cell):
            return flaw
        text = text_of(cell)
        may_be_blank = lenient or not self.required
        if re.fullmatch("[-–—]+", text):
            is_blank = lenient and not self.dash_is_zero
        else:
            is_blank = bool(fold(text)) and rules.means_nothing(text, lenient)
        if not text or (may_be_blank and is_blank):
            return math.nan
        if isinstance(cell, Shown):
            amount: Amount | None = Amount(cell.value, "%" if text.endswith("%") else "")
        else:
            amount = read_amount(text, mark)
        if amount is None:
            return why_unread(text, mark)
        if amount.unit == "%" and self.percent:
            return amount.value if self.percent == "unit" else scaled(amount.value, 0.01)
        if amount.unit and amount.unit not in map(fold, self.units):
            if not self.units:
                return no_number(text, mark)
            return tr("{text} is not a number in {unit}", text=quoted(text), unit=self.units[0])
        return amount.value

    def _out_of_range(self, cells: Cells, values: Floats) -> Flaws:
        most = 1 if self.percent == "share" else LARGEST_NUMBER
        least = -most if self.may_be_negative else 0
        wrong = (values < least) | (values > most) | (self.whole & (values > np.floor(values)))
        rows = np.flatnonzero(wrong).tolist()
        return {row: self._rule(quoted(text_of(cells[row])), values[row], most) for row in rows}

    def _rule(self, cell: str, value: float, most: float) -> str:
        """Say which rule on its range a value breaks."""
        if value < 0:
            return tr("{cell} is negative", cell=cell)
        if value <= most:
            return tr("{cell} is not a whole number", cell=cell)
        if self.percent == "share":
            return tr("{cell} is a share above 1", cell=cell) + as_percentage(value)
        return tr("{cell} is above {most:g}", cell=cell, most=most)


def _read_plain(cells: Cells, mark: str) -> Floats | None:
    """Read at once a column of nothing but numbers, or of bare digits and blanks. Any other gives None."""
    if is_numeric(cells):
        values = np.array(cells, np.float64)
        return None if np.isnan(values).any() else values
    if (
        isinstance(cells, Lines)
        and (short := plain_numbers(cells.encoded, len(cells), ord(mark))) is not None
    ):
        return short
    whole = joined(cells)
    if (
        whole is None
        or not whole.isascii()
        or whole.encode().translate(None, f"0123456789 \n{mark}".encode())
    ):
        return None
    texts = as_list(cells) if mark == "." else whole.replace(mark, ".").split("\n")
    with suppress(ValueError):
        filled = texts if all(texts) else [text or "nan" for text in texts]
        if len(filled) == len(cells):
            return np.fromiter(map(float, filled), np.float64, len(filled))
    return None


def _summed(parts: list[Floats]) -> Floats:
    """Add up the parts of a column. A row is blank only if all its parts are."""
    if len(parts) == 1:
        return parts[0]
    total = np.nansum(np.clip(parts, 0, LARGEST_NUMBER), axis=0).round(SUM_DECIMALS)
    return np.where(np.isnan(parts).all(axis=0), np.nan, total)
