"""What the fast reader does not tell of an .xlsx: errors, formulas with no value, and number formats."""

import posixpath
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from pdbb._language import tr
from pdbb._tables.cells import Broken, Shown, error_value
from pdbb._tables.files.archive import Archive
from pdbb._tables.files.sheet_xml import local_name, sheet_cells
from pdbb._tables.numbers import scaled

_PADDED = re.compile(r"0[-0/ ]*0")
_TELLING = re.compile(rb"""<(?:\w+:)?f[ >/]| t=["']e["']""")


class HiddenCells:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive

    def sheet_content(self, name: str) -> bytes:
        return self._archive.read(self._sheet_path(self._parsed("xl/workbook.xml"), name))

    def of_sheet(self, content: bytes) -> Iterator[tuple[int, int, Broken | Shown]]:
        """The row and column, from 0, of each cell that is not what it would be read as."""
        book, formats = self._parsed("xl/workbook.xml"), self._formats()
        styled = re.compile(rf""" s=["'](?:{"|".join(formats)})["']""".encode())
        if not _TELLING.search(content) and not (formats and styled.search(content)):
            return
        # Libraries that cannot calculate store 0, and ask the spreadsheet to work it out on opening.
        uncalculated = any(c.get("fullCalcOnLoad") in ("1", "true") for c in book.iterfind("{*}calcPr"))
        for row, column, cell in sheet_cells(content):
            if found := _judged(cell, formats.get(cell.get("s", "0")), uncalculated):
                yield row - 1, column - 1, found

    def _parsed(self, path: str) -> Element:
        return ElementTree.fromstring(self._archive.read(path))

    def _sheet_path(self, book: Element, name: str) -> str:
        sheet = {sheet.get("name"): sheet for sheet in book.iterfind(".//{*}sheet")}[name]
        (link,) = (value for key, value in sheet.items() if key.endswith("}id"))
        targets = {r.get("Id"): r.get("Target", "") for r in self._parsed("xl/_rels/workbook.xml.rels")}
        return posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")

    def _formats(self) -> dict[str, str]:
        """By style, "%" or a mask of zeros such as 000."""
        if "xl/styles.xml" not in self._archive:
            return {}
        styles = self._parsed("xl/styles.xml")
        codes = {"9": "0%", "10": "0.00%"}  # built in
        codes |= {f.get("numFmtId", ""): f.get("formatCode", "") for f in styles.iterfind("{*}numFmts/*")}
        formats = {}
        for index, style in enumerate(styles.iterfind("{*}cellXfs/*")):
            code = codes.get(style.get("numFmtId", ""), "").partition(";")[0]
            if "%" in re.sub(r'"[^"]*"|[\\_].', "", code):
                formats[str(index)] = "%"
            elif _PADDED.fullmatch(mask := re.sub(r'["\\]', "", code)):
                formats[str(index)] = mask
        return formats


def _judged(cell: Element, code: str | None, uncalculated: bool) -> Broken | Shown | None:
    parts = {local_name(part): part.text or "" for part in cell}
    kind, value = cell.get("t", "n"), parts.get("v", "")
    if kind == "e":
        return error_value(value)
    if "f" in parts:
        is_empty_text = (kind == "str" and "v" in parts) or "is" in parts
        if (not value and not is_empty_text) or (uncalculated and value == "0"):
            return Broken(
                tr(
                    "holds a formula that was never worked out; open the workbook in a spreadsheet and save "
                    "it"
                )
            )
    return _shown(float(value), code) if code and value and kind == "n" else None


def _shown(number: float, code: str) -> Shown | None:
    if code == "%":
        return Shown(percent := scaled(number, 100), f"{percent:.15g}%")
    if number < 0 or not number.is_integer():
        return None
    digits = list(f"{number:.0f}".zfill(code.count("0")))
    text = "".join(digits.pop() if sign == "0" else sign for sign in reversed(code))[::-1]
    return Shown(number, "".join(digits) + text)
