"""The kind of column that holds dates, as people and their programs save them."""

import datetime
import re
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from pdbb._language import tr
from pdbb._tables.cells import Shown, as_list, flaw_of, text_of
from pdbb._tables.columns.text import Column, Parsed
from pdbb._tables.faults import quoted, warn
from pdbb._tables.table import Table
from pdbb.cane._case.format.months import CLOCK, YEAR, month_of

DAY_FIRST, MONTH_FIRST = "day first", "month first"
SHEET_EPOCH = datetime.date(1899, 12, 30)
YEARS = range(1950, 2200)
_SHEET_DAYS = range(*((datetime.date(year, 1, 1) - SHEET_EPOCH).days for year in (YEARS.start, YEARS.stop)))
_LAST_SHORT_YEAR = 69  # 70 is 1970
_FEWEST_MONTHS = 3  # in a column of firsts of the month, before they settle the order
_BY_NUMBERS = re.compile(r"([0-9]{1,2}) ?[-/.] ?([0-9]{1,2}) ?[-/.] ?([0-9]{4}|[0-9]{2})")
_YEAR_FIRST = re.compile(r"([0-9]{4})(?:[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})|([0-9]{2})([0-9]{2}))")
_NO_DATE = re.compile(r"[0/. :-]*|NaT")  # as forms and databases leave it


class _Numbers(NamedTuple):
    """A date such as 03/04/2025, before it is known which number is the day."""

    first: int
    second: int
    year: int

    def read(self, order: str) -> str | None:
        month, day = (self.second, self.first) if order == DAY_FIRST else (self.first, self.second)
        return _date(self.year, month, day)


class Date(Column):
    """A column of dates, which are read as text such as 2025-06-15, or "" for a blank.

    A month alone is its first day.
    """

    def parse(self, table: Table) -> Parsed:
        """Return the column's dates and faults.

        Its own dates settle whether the day comes first, unless a setting does.
        """
        headers = table.headers(self.name)
        default = table.rules.defaults.get(self.name, "")
        if not headers or self.name in table.unsettled:
            return np.full(len(table), default, object), []
        cells = [_as_key(cell) for cell in as_list(table.columns[headers[0]])]
        found = {cell: reading_of(cell) for cell in set(cells)}
        found |= {cell: "" for cell, date in found.items() if date is None and _means_nothing(cell, table)}
        by_numbers = {cell: date for cell, date in found.items() if isinstance(date, _Numbers)}
        order = table.rules.date_order or _order_of(list(by_numbers.values()))
        flaws = {}
        for cell, numbers in by_numbers.items():
            ways = {numbers.read(way) for way in ([order] if order else (DAY_FIRST, MONTH_FIRST))} - {None}
            found[cell] = ways.pop() if len(ways) == 1 else None
            if ways:
                flaws[cell] = _question()
            elif found[cell] is None and (numbers.read(DAY_FIRST) or numbers.read(MONTH_FIRST)):
                flaws[cell] = tr(
                    "{text} is not {order}, as the other dates are", text=quoted(cell), order=tr(order or "")
                )
        flaws |= {
            cell: _complaint(cell) for cell, date in found.items() if date is None and cell not in flaws
        }
        _warn_of_swaps(table, self.name, found, list(by_numbers.values()))
        dates = np.array([found[cell] or default for cell in cells], object)
        return dates, table.flaws(headers[0], {row: flaws[c] for row, c in enumerate(cells) if c in flaws})


def reading_of(cell: Any) -> str | _Numbers | None:
    """Return a cell's date, or "" for a blank.

    If the order of its day and month is in doubt, return its numbers, and if it is no date, return None.
    """
    if isinstance(cell, datetime.date):
        return _date(cell.year, cell.month, cell.day)
    text = text_of(cell)
    if _NO_DATE.fullmatch(text) and not flaw_of(cell):
        return ""
    text = CLOCK.sub("", text)
    if numbers := _BY_NUMBERS.fullmatch(text):
        first, second, year = map(int, numbers.groups())
        return "" if year in (1899, 1900) else _Numbers(first, second, _whole_year(year))
    if numbers := _YEAR_FIRST.fullmatch(text):
        return _date(*map(int, filter(None, numbers.groups())))
    if re.fullmatch("[0-9]{5}([.,][0-9]+)?", text):  # a sheet's date that has lost its format
        days = int(text[:5])
        return str(SHEET_EPOCH + datetime.timedelta(days)) if days in _SHEET_DAYS else None
    is_fraction = isinstance(cell, Real)  # 6.2025 may have been 6.20250
    month = None if is_fraction else month_of(text)
    return _date(_whole_year(month.year), month.month, month.day or 1) if month and month.year else None


def _as_key(cell: Any) -> Any:
    """Return a cell in a form that equals itself and so can be a key, as NaN and NaT cannot."""
    if isinstance(cell, np.datetime64):
        return str(cell.astype("datetime64[D]"))
    if isinstance(cell, Shown):
        return cell.text
    is_plain = isinstance(cell, str | datetime.date) or flaw_of(cell)
    return cell if is_plain and cell == cell else text_of(cell)


def _means_nothing(cell: Any, table: Table) -> bool:
    return not flaw_of(cell) and table.rules.means_nothing(text_of(cell), lenient=True)


def _whole_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year <= _LAST_SHORT_YEAR else 1900)


def _date(year: int, month: int, day: int) -> str | None:
    if year in (1, 1899, 1900):  # what programs write for no date
        return ""
    try:
        return str(datetime.date(year, month, day)) if year in YEARS else None
    except ValueError:
        return None


def _order_of(dates: list[_Numbers]) -> str | None:
    """Return the order that most of the unambiguous dates have, or None.

    Firsts of several months settle it too.
    """
    by_day, by_month = (sum(bool(date.read(way)) for date in dates) for way in (DAY_FIRST, MONTH_FIRST))
    if by_day != by_month or any(date.first > YEAR for date in dates):
        return DAY_FIRST if by_day >= by_month else MONTH_FIRST
    firsts, seconds = {date.first for date in dates}, {date.second for date in dates}
    if firsts == {1} and len(seconds) >= _FEWEST_MONTHS:
        return DAY_FIRST
    return MONTH_FIRST if seconds == {1} and len(firsts) >= _FEWEST_MONTHS else None


def _question() -> str:
    return tr(
        "may have the day or the month first, and no date of the column tells; "
        'set date_order to "day first" or "month first"'
    )


def _complaint(cell: Any) -> str:
    flaw = None if isinstance(cell, datetime.date) else flaw_of(cell)
    return flaw or tr("{text} is not a date such as 15/06/2025 or 2025-06-15", text=quoted(text_of(cell)))


def _warn_of_swaps(table: Table, column: str, found: dict[Any, Any], texts: list[_Numbers]) -> None:
    """Warn if a spreadsheet seems to have taken dates such as 03/04 the wrong way round, and left 15/04 as
    text.
    """
    days = [cell.day for cell in found if isinstance(cell, datetime.date)]
    are_left_over = texts and all(max(date.first, date.second) > YEAR for date in texts)
    if are_left_over and len(days) >= _FEWEST_MONTHS and max(days) <= YEAR:
        why = tr(
            "only the days after the 12th are text, so the spreadsheet may have swapped day and month in the "
            "other dates; check them"
        )
        warn(f"{table.whole_column(column)}: {why}")
