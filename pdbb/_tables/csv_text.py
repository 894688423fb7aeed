"""Columns as CSV: for programs, or in Portuguese for a double click in a Brazilian spreadsheet."""

import csv
import io
import re

import numpy as np

from pdbb._language import ENGLISH, PORTUGUESE, language
from pdbb._tables.cells import Cells, as_list, joined
from pdbb._tables.table import Columns

# What a spreadsheet would run as a formula. An apostrophe stops that; one there already gets another.
_FORMULA = re.compile(r"^'*(?:[=@]|[-+](?![0-9.]*$))", re.MULTILINE)


_MONTH = r"(?:jan|fe[bv]|mar|a[bp]r|ma[iy]|jun|jul|a[gu][og]|se[pt]|o[cu]t|nov|de[cz])[a-zç]*\.?"
_DAY, _YEAR = "(?:0?[1-9]|[12][0-9]|3[01])", "(?:[0-9]{1,2}|[0-9]{4})"
# What a spreadsheet would take for a number, a date or a truth value, and so show otherwise.
_CONVERTED = (
    r"(?i)(?![1-9][0-9]{0,10}$|0$)[-+(]?(?:R\$)? ?[0-9.,]*[0-9][0-9.,]*(?:e[-+]?[0-9]+)? ?[%)-]?"
    rf"|{_DAY}[-/. ]{_YEAR}(?:[-/. ]{_YEAR})?|[0-9]{{4}}[-/]{_DAY}(?:[-/]{_DAY})?"
    rf"|(?:[0-9]{{1,4}}[-/. ]?)?{_MONTH}[-/. ]?{_YEAR}|[0-9]{{1,4}}[-/. ]?{_MONTH}"
    r"|[0-9]+:[0-9]*(?::[0-9]+)?|[0-9]+ [0-9]+/[0-9]+|[0-9]{1,2} ?[ap]m|[0-9]{1,2} [ap]"
    r"|true|false|verdadeiro|falso"
)


def guarded(names: list[str]) -> list[str]:
    """In Portuguese, 007 is written ="007", which a spreadsheet shows as 007 and pdbb reads so."""
    if language() == PORTUGUESE:
        names, is_converted = _without_formulas(names), re.compile(_CONVERTED).fullmatch
        return [f'="{name}"' if is_converted(name) else name for name in names]
    return _without_formulas(names)


def kept_as_text(names: list[str]) -> list[str]:
    """For the tables of a case, which have no list of known names by which to take an apostrophe off."""
    is_converted = re.compile(_CONVERTED).fullmatch
    return [
        '="{}"'.format(name.replace('"', '""')) if is_converted(name) or _FORMULA.match(name) else name
        for name in names
    ]


def may_need_guard(lines: str) -> bool:
    """In English."""
    return any(sign in lines and (lines.startswith(sign) or f"\n{sign}" in lines) for sign in "'=@-+")


def _without_formulas(names: list[str]) -> list[str]:
    if not may_need_guard("\n".join(names)):
        return names
    return [f"'{name}" if _FORMULA.match(name) else name for name in names]


def unguarded(cells: Cells, known: Cells) -> Cells:
    """A spreadsheet may have dropped the apostrophes, and a program may never have added them."""
    if "'" not in (joined(cells) or "") or set(as_list(cells)) <= set(as_list(known)):
        return cells
    return [cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell for cell in as_list(cells)]


def csv_bytes(columns: Columns) -> bytes:
    """As the language's spreadsheets expect it. Only the mark at its start makes Excel read UTF-8."""
    if language() == ENGLISH:
        return csv_text(columns).encode("utf-8")
    with_commas = {
        header: [str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in as_list(cells)]
        for header, cells in columns.items()
    }
    return csv_text(with_commas, ";").encode("utf-8-sig")


def csv_text(columns: Columns, separator: str = ",") -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerow(columns)
    lists = [cells.tolist() if isinstance(cells, np.ndarray) else cells for cells in columns.values()]
    writer.writerows(zip(*lists, strict=True))
    return text.getvalue()
