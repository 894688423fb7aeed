"""Rows of plain cells as a sheet's XML. XlsxWriter takes ten times as long over a wide export."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any
from xml.sax.saxutils import escape

from pdbb._errors import InputError
from pdbb._language import tr

LONGEST_TEXT = 32_767  # that a cell holds
MOST_COLUMNS = 16_384
_EPOCH = datetime.datetime(1899, 12, 30)
_NOT_FOR_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_SAMPLE_ROW = re.compile(r'<row r="2".*?<c r="A2" (s="[0-9]+").*?<c r="B2" (s="[0-9]+").*</row>', re.DOTALL)


def with_rows(book: bytes, sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """Put each sheet's rows, which are by the place that errors name, below its header.

    The book has the sheets in that order. Row 2 of each shows the styles: that of a name, then of a date.
    """
    parts = {f"xl/worksheets/sheet{number}.xml": place for number, place in enumerate(sheets, 1)}
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as source, zipfile.ZipFile(content, "w") as target:
        for entry in source.infolist():
            part = source.read(entry)
            if place := parts.get(entry.filename):
                above, name_style, date_style, below = _SAMPLE_ROW.split(part.decode())
                rows = "".join(_rows(place, sheets[place], name_style, date_style))
                part = (re.sub("<dimension .*?/>", "", above) + rows + below).encode()
            target.writestr(entry, part, zipfile.ZIP_DEFLATED, 1)
    return content.getvalue()


def _rows(place: str, rows: Sequence[Sequence[Any]], name_style: str, date_style: str) -> Iterator[str]:
    from xlsxwriter.utility import xl_col_to_name

    @cache
    def text(cell: str) -> str:
        if len(cell) > LONGEST_TEXT:
            raise InputError(
                tr(
                    "{place}: a cell holds only {longest_text:,} characters; write CSV files in a folder",
                    place=place,
                    longest_text=LONGEST_TEXT,
                )
            )
        safe = escape(_NOT_FOR_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", cell))
        space = ' xml:space="preserve"' * (cell != cell.strip())
        return f' t="inlineStr"><is><t{space}>{safe}</t></is></c>'

    def other(cell: Any) -> str:
        if isinstance(cell, bool):
            return f' t="b"><v>{cell:d}</v></c>'
        if isinstance(cell, int | float):
            return f"><v>{cell!r}</v></c>"
        if isinstance(cell, datetime.date):
            days = (datetime.datetime(*cell.timetuple()[:6]) - _EPOCH) / datetime.timedelta(days=1)
            return f" {date_style}><v>{days!r}</v></c>"
        return text(str(cell))

    letters = list(map(xl_col_to_name, range(max(map(len, rows), default=0))))
    for number, row in enumerate(rows, 2):
        yield f'<row r="{number}">'
        for letter, cell in zip(letters, row, strict=False):
            if isinstance(cell, str):
                if cell:
                    yield f'<c r="{letter}{number}"{f" {name_style}" if letter == "A" else ""}{text(cell)}'
            elif cell is not None:
                yield f'<c r="{letter}{number}"{other(cell)}'
        yield "</row>"
