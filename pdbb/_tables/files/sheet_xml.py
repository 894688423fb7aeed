"""The cells in the XML of an .xlsx sheet, and their addresses."""

import re
from collections.abc import Iterator
from io import BytesIO
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

_REFERENCE = re.compile(r"\$?([A-Za-z]+)\$?([0-9]+)")


def sheet_cells(content: bytes) -> Iterator[tuple[int, int, Element]]:
    """With the row and the column, from 1."""
    row = 0
    for _, element in ElementTree.iterparse(BytesIO(content)):
        if (tag := local_name(element)) == "row":
            row, column = int(element.get("r", row + 1)), 0
            for cell in element.iterfind("{*}c"):
                own_row, column = _position(cell.attrib["r"]) if "r" in cell.attrib else (row, column + 1)
                yield own_row, column, cell
            element.clear()
        elif tag == "sheetData" and element.find(".//{*}c") is not None:
            raise ValueError("a cell is outside every row")


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def address(row: int, column: int) -> str:
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


def _position(reference: str) -> tuple[int, int]:
    if not (match := _REFERENCE.fullmatch(reference)):
        raise ValueError(f"{reference!r:.60} is not the address of a cell")
    return int(match[2]), column_number(match[1].upper())
