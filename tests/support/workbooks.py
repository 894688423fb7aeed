"""Workbooks as their parts, to build and to damage."""

import io
import zipfile
from xml.sax.saxutils import escape

import xlsxwriter
import xlwt

PLOTS = [["plot", "area_ha", "distance_km"], ["a", 1.5, 10], ["b", 2, 20]]
SHEET = "xl/worksheets/sheet1.xml"
_OPEN_DOCUMENT = "urn:oasis:names:tc:opendocument:xmlns"


def zipped(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in parts.items():
            archive.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def xlsx_parts(rows=PLOTS, more=b""):
    """One sheet of plots. `more` is XML for the rows below."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet("plots")
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    parts = unzipped(content.getvalue())
    del parts["docProps/core.xml"]  # it holds the time
    return parts | {SHEET: parts[SHEET].replace(b"</sheetData>", more + b"</sheetData>")}


def xls_content(rows, *strays):
    """`strays` are the row and column of further cells."""
    book = xlwt.Workbook()
    sheet = book.add_sheet("plots")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    for i, j in strays:
        sheet.write(i, j, 1)
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods_cell(value=None, repeats=1):
    start = f'<table:table-cell table:number-columns-repeated="{repeats}"'
    if value is None:
        return f"{start}/>"
    if isinstance(value, str):
        return f'{start} office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
    return f'{start} office:value-type="float" office:value="{value}"/>'


def ods_row(*cells, repeats=1):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{"".join(cells)}</table:table-row>'


def ods_parts(rows=PLOTS, more="", sheets=1):
    spaces = " ".join(f'xmlns:{name}="{_OPEN_DOCUMENT}:{name}:1.0"' for name in ("office", "table", "text"))
    body = "".join(ods_row(*map(ods_cell, row)) for row in rows) + more
    tables = "".join(f'<table:table table:name="plots{i or ""}">{body}</table:table>' for i in range(sheets))
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    parts = {
        "mimetype": kind,
        "META-INF/manifest.xml": f'<manifest:manifest xmlns:manifest="{_OPEN_DOCUMENT}:manifest:1.0">'
        f'<manifest:file-entry manifest:full-path="/" manifest:media-type="{kind}"/></manifest:manifest>',
        "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>{tables}"
        "</office:spreadsheet></office:body></office:document-content>",
    }
    return {name: part.encode() for name, part in parts.items()}
