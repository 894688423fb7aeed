"""What the fast reader does not tell of an .xlsx: errors, formulas with no value, and number formats."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from io import BytesIO
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from pdbb.cane._format.cells import Broken, Shown, error_value
from pdbb.cane._format.numbers import scaled

NO_VALUE = Broken("holds a formula that was never worked out; open the workbook in a spreadsheet and save it")
_PADDED = re.compile(r"0[-0/ ]*0")
_TELLING = re.compile(rb"""<(?:\w+:)?f[ >/]| t=["']e["']""")
_REFERENCE = re.compile(r"\$?([A-Z]+)\$?[0-9]+")


class HiddenCells:
    def __init__(self, content: bytes) -> None:
        self._archive = zipfile.ZipFile(BytesIO(content))
        self._members = {name.replace("\\", "/").lower(): name for name in self._archive.namelist()}
        self.is_xlsx = "xl/workbook.xml" in self._members

    def of_sheet(self, name: str) -> Iterator[tuple[int, int, Broken | Shown]]:
        """The row and column, from 0, of each cell that is not what it would be read as."""
        book = self._parsed("xl/workbook.xml")
        content = self._bytes(self._sheet_path(book, name))
        formats = self._formats()
        styled = re.compile(rf""" s=["'](?:{"|".join(formats)})["']""".encode())
        if not _TELLING.search(content) and not (formats and styled.search(content)):
            return
        # Libraries that cannot calculate store 0, and ask the spreadsheet to work it out on opening.
        uncalculated = any(c.get("fullCalcOnLoad") in ("1", "true") for c in book.iterfind("{*}calcPr"))
        for row, column, cell in _cells(content):
            if found := _judged(cell, formats.get(cell.get("s", "0")), uncalculated):
                yield row, column, found

    def _bytes(self, path: str) -> bytes:
        return self._archive.read(self._members[path.lower()])

    def _parsed(self, path: str) -> Element:
        return ElementTree.fromstring(self._bytes(path))

    def _sheet_path(self, book: Element, name: str) -> str:
        sheet = {sheet.get("name"): sheet for sheet in book.iterfind(".//{*}sheet")}[name]
        (link,) = (value for key, value in sheet.items() if key.endswith("}id"))
        targets = {r.get("Id"): r.get("Target", "") for r in self._parsed("xl/_rels/workbook.xml.rels")}
        return posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")

    def _formats(self) -> dict[str, str]:
        """By style, "%" or a mask of zeros such as 000."""
        if "xl/styles.xml" not in self._members:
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


def _cells(content: bytes) -> Iterator[tuple[int, int, Element]]:
    row = 0
    for _, element in ElementTree.iterparse(BytesIO(content)):
        if element.tag.rpartition("}")[2] == "row":
            row, column = int(element.get("r", row + 1)), 0
            for cell in element.iterfind("{*}c"):
                reference = _REFERENCE.fullmatch(cell.get("r", ""))
                column = _column_number(reference[1]) if reference else column + 1
                yield row - 1, column - 1, cell
            element.clear()


def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _judged(cell: Element, code: str | None, uncalculated: bool) -> Broken | Shown | None:
    parts = {part.tag.rpartition("}")[2]: part.text or "" for part in cell}
    kind, value = cell.get("t", "n"), parts.get("v", "")
    if kind == "e":
        return error_value(value)
    if "f" in parts:
        is_empty_text = (kind == "str" and "v" in parts) or "is" in parts
        if (not value and not is_empty_text) or (uncalculated and value == "0"):
            return NO_VALUE
    return _shown(float(value), code) if code and value and kind == "n" else None


def _shown(number: float, code: str) -> Shown | None:
    if code == "%":
        return Shown(percent := scaled(number, 100), f"{percent:.15g}%")
    if number < 0 or not number.is_integer():
        return None
    digits = list(f"{number:.0f}".zfill(code.count("0")))
    text = "".join(digits.pop() if sign == "0" else sign for sign in reversed(code))[::-1]
    return Shown(number, "".join(digits) + text)
