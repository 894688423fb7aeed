"""A workbook's sheets, as rows of cells."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pdbb._errors import InputError
from pdbb._language import tr, tr_later
from pdbb._sizes import TooLarge
from pdbb._spelling import fold
from pdbb._tables.cells import Broken
from pdbb._tables.faults import listed, warn
from pdbb._tables.layout.grid import Row, first_rows, grid_table, is_blank
from pdbb._tables.layout.headers import Wanted
from pdbb._tables.table import Table
from pdbb._tables.words import without_brackets

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

    from pdbb._tables.files.sheet_xml import HiddenCells

MERGED = Broken(tr_later("is merged with the cell above; unmerge them, and give each row its own value"))
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CellRange = tuple[tuple[int, int], tuple[int, int]]  # the row and column of its first cell, and of its last


def is_workbook(content: bytes) -> bool:
    """Return whether a file begins as a zipped workbook or an .xls does."""
    return content.startswith((_ZIP, _OLD_OFFICE))


def is_titled(name: str, titles: tuple[str, ...]) -> bool:
    """Return whether the name of a sheet or a file is one of a table's titles."""
    return fold(without_brackets(name)) in map(fold, titles)


class Workbook:
    """A workbook that has been checked and opened. `sheets` has the names of its worksheets."""

    def __init__(self, path: Path, content: bytes) -> None:
        # The readers are loaded here, so that a case of CSV files starts without them.
        from python_calamine import CalamineWorkbook, SheetTypeEnum

        from pdbb._tables.files.old_excel import check_xls

        self.path = path
        self._hidden: HiddenCells | None = None
        with self._failures():
            if content.startswith(_ZIP):
                self._inspect(content)
            else:
                check_xls(content)
            self._book = CalamineWorkbook.from_filelike(BytesIO(content))
        self.sheets = [s.name for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        if not self._hidden:
            warn(
                tr(
                    "{path}: in this format, errors read as blanks and 007 as 7; save it as .xlsx to be sure",
                    path=path,
                )
            )

    def _inspect(self, content: bytes) -> None:
        """Check the size of a zipped workbook, and prepare to look into its XML if it is an .xlsx."""
        from pdbb._tables.files.archive import Archive
        from pdbb._tables.files.extent import XlsxExtents, check_ods
        from pdbb._tables.files.sheet_xml import HiddenCells

        archive = Archive(self.path, content)
        if "xl/workbook.xml" in archive:
            self._hidden, self._extents = HiddenCells(archive), XlsxExtents(archive)
        elif "content.xml" not in archive:
            raise ValueError("it is a zip file, but not .xlsx, .xlsm or .ods")
        if "content.xml" in archive:
            check_ods(archive, self.source)

    def source(self, sheet: str) -> str:
        """Name a sheet for a message."""
        return tr("{path}, sheet {sheet}", path=self.path, sheet=sheet)

    def titled(self, titles: tuple[str, ...]) -> str | None:
        """Return the sheet that bears one of a table's titles, or None.

        The first title, spelt exactly, outranks the others. Otherwise several such sheets are refused.
        """
        title, sheets = titles[0], [sheet for sheet in self.sheets if is_titled(sheet, titles)]
        if title in sheets:
            return title
        if len(sheets) > 1:
            raise InputError(
                tr(
                    "{path}: the sheets {sheets} may each be {title}; keep one",
                    path=self.path,
                    sheets=listed(sheets),
                    title=title,
                )
            )
        return sheets[0] if sheets else None

    def table(self, sheet: str, wanted: Wanted) -> Table:
        """Return the table on the named sheet."""
        return grid_table(self.source(sheet), self.rows(sheet), wanted)

    def likeliest_table(self, wanted: Wanted) -> Table:
        """Return the table on the sheet that bears its title.

        Failing that, take the only sheet that has the columns, or the only one that has anything at all.
        """
        if sheet := self.titled(wanted.titles):
            return self.table(sheet, wanted)
        rests = {sheet: self.rows(sheet) for sheet in self.sheets}  # each is parsed only once
        tops = {sheet: top for sheet, rest in rests.items() if (top := first_rows(rest))}
        fitting = [sheet for sheet, top in tops.items() if any(wanted.is_header(cells) for _, cells in top)]
        if not fitting and len(tops) > 1 and wanted.rules.is_export:
            likeness = {sheet: max(wanted.likeness(cells) for _, cells in top) for sheet, top in tops.items()}
            fitting = [sheet for sheet in tops if likeness[sheet] == max(likeness.values())]
        if len(sheets := fitting or list(tops)) != 1:
            raise self.lacks(wanted.title)
        return grid_table(self.source(sheets[0]), chain(tops[sheets[0]], rests[sheets[0]]), wanted)

    def is_empty(self, sheet: str) -> bool:
        """Return whether every cell of the sheet is blank."""
        try:
            return not first_rows(self.rows(sheet))
        except TooLarge:
            return False

    def lacks(self, title: str) -> InputError:
        """Return the error that says that no sheet has this title."""
        return InputError(
            tr(
                "{path}: there is no sheet {title}; the sheets are {sheets}",
                path=self.path,
                title=title,
                sheets=listed(self.sheets),
            )
        )

    def rows(self, name: str) -> Iterator[Row]:
        """Return a sheet's numbered rows, all of one width.

        Errors, merged cells and formatted numbers are `Broken` or `Shown` in them.
        """
        with self._failures():
            content = self._hidden.sheet_content(name) if self._hidden else b""
            if self._hidden:
                self._extents.check(self.source(name), content)
            sheet, merges = self._sheet_and_merges(name)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            for row, column, cell in self._hidden.of_sheet(content) if self._hidden else ():
                _put(rows, row, column, cell)
            for (top, column), (bottom, _) in merges:
                for row in range(top + 1, min(bottom + 1, len(rows))):
                    if not is_blank(rows[row]) and not is_blank(rows[top][column : column + 1]):
                        _put(rows, row, column, MERGED)
        width = max(map(len, rows), default=0)
        return enumerate((row + [""] * (width - len(row)) for row in rows), 1)

    def _sheet_and_merges(self, name: str) -> tuple["CalamineSheet", list[_CellRange]]:
        """Return a sheet and its ranges of merged cells. The reader cannot give those of an .ods."""
        from python_calamine import MergedCellsNotSupported

        try:
            sheet = self._book.get_sheet_by_name(name, load_merged_cells=True)
        except MergedCellsNotSupported:
            return self._book.get_sheet_by_name(name, load_merged_cells=False), []
        return sheet, sheet.merged_cell_ranges

    @contextmanager
    def _failures(self) -> Iterator[None]:
        """Turn any failure of the readers in the block into an `InputError`."""
        try:
            yield
        except (KeyboardInterrupt, MemoryError, TooLarge):
            raise
        except BaseException as error:  # a damaged file fails in many ways, a panic of Rust's among them
            path, detail = self.path, str(error)
            raise InputError(
                tr(
                    "{path}: cannot be read as a workbook ({detail}); if it has a password or is damaged, "
                    "save a copy as a plain .xlsx",
                    path=path,
                    detail=detail,
                )
            ) from None


def _put(rows: list[list[Any]], row: int, column: int, cell: Any) -> None:
    rows.extend([] for _ in range(row + 1 - len(rows)))
    rows[row].extend([""] * (column + 1 - len(rows[row])))
    rows[row][column] = cell
