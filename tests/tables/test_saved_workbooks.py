import datetime
import re

import pytest
import xlsxwriter

from pdbb import InputError, cane

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
openpyxl = pytest.importorskip("openpyxl")


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    sheets = {
        "Talhões": [
            ["Talhão", "Área (ha)", "Distância", "Ambiente"],
            [7, 1.234, "2,5", "A"],
            ["b", 2, 3, "A"],
        ],
        "VARIEDADES": [["Variedade", "TCH", "Pol", "Fibra", "max_area_share", "Maturação"]],
        "Produtividade": [["Variedade", "Ambiente", "TCH"], ["v 1", "A", 90]],
        "Configurações": [
            ["Chave", "Valor"],
            ["costs.transport_unit", "t_km"],
            ["costs.mechanized_cut", "10,5", "a note"],
            ["costs.transport_green", 0.3],
            ["limits.min_pol"],
            ["limits.maturity.precoce", 0.2, "40%"],
        ],
    }
    sheets["VARIEDADES"].append(["V1", 80, 0.143, 12, 0.15, "precoce"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book["VARIEDADES"]["C2"].number_format = book["VARIEDADES"]["E2"].number_format = "0.0%"
    return book


@pytest.fixture
def read(book, tmp_path):
    def read():
        book.save(tmp_path / "case.xlsx")
        return cane.read_case(tmp_path / "case.xlsx")

    return read


def test_a_workbook_in_portuguese(read):
    case = read()
    assert (case.plots["area_ha"].tolist(), case.plots["distance_km"].tolist()) == ([1.234, 2], [2.5, 3])
    assert (case.varieties["pol"][0], case.varieties["max_area_share"][0]) == (14.3, 0.15)
    assert case.yields["variety"].tolist() == ["V1"]
    assert (case.settings["costs.mechanized_cut"], case.settings["limits.maturity.early"]) == (
        10.5,
        (0.2, 0.4),
    )
    assert "limits.min_pol" not in case.settings


@pytest.mark.parametrize(("code", "name"), [("General", "7"), ("000", "007"), ("00\\-00", "00-07")])
def test_a_number_that_is_a_name_is_read_as_it_shows(book, read, code, name):
    book["Talhões"]["A2"].number_format = code
    assert read().plots["plot"].tolist() == [name, "b"]


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "message"),
    [
        ("Talhões", "B2", "=1+1", "sheet Talhões, row 2, column Área (ha): holds a formula that was never"),
        ("Talhões", "D3", "#N/A", "row 3, column Ambiente: holds the error #N/A"),
        (
            "Talhões",
            "A2",
            datetime.date(2026, 2, 1),
            "row 2, column Talhão: holds the date or time 2026-02-01",
        ),
        ("Talhões", "B2", datetime.date(2026, 5, 1), "row 2, column Área (ha): holds the date"),
        ("Talhões", "A2", 1234567890123456789, "store it as text"),
        ("Talhões", "B2", True, "'True' is not a number"),
        ("Configurações", "B5", "=14", "sheet Configurações, row 5: limits.min_pol holds a formula"),
        ("Configurações", "C5", 14, "row 5: limits.min_pol has its value too far right"),
        ("Configurações", "A4", "costs.transport_gren", "row 4: unknown setting costs.transport_gren; did"),
        ("Configurações", "A5", "costs.transport_green", "costs.transport_green is given twice"),
    ],
)
def test_a_cell_that_would_be_misread_is_refused(book, read, sheet, cell, value, message):
    book[sheet][cell] = value
    with pytest.raises(InputError, match=re.escape(message)):
        read()


def test_a_merged_cell_is_not_taken_for_a_blank(book, read):
    book["Talhões"].merge_cells("D2:D3")
    with pytest.raises(InputError, match="row 3, column Ambiente: is merged with the cell above"):
        read()


def test_what_is_passed_over_is_named(book, read):
    book["Talhões"].append(["Total", "=SUM(B2:B3)", "=SUM(C2:C3)"])
    book["Talhões"]["A2"] = 1.1
    book["Produtividade"].title = "TCH por ambiente"
    book["Configurações"].insert_rows(1)
    book["Configurações"]["A1"] = "Safra 2026"
    with pytest.warns(UserWarning, match="not used|skipped|as a name") as caught:
        assert read().plots["plot"].tolist() == ["1.1", "b"]
    said = "\n".join(str(warning.message) for warning in caught)
    assert re.search(
        r"(?s)not used: TCH por ambiente.*Safra 2026.*row 4 \('Total.*1.1 is read as a name", said
    )


def test_a_missing_sheet_is_refused(book, read):
    del book["VARIEDADES"]
    with pytest.raises(InputError, match="there is no sheet varieties; the sheets are Sheet, Talhões"):
        read()


@pytest.mark.parametrize("stored", [5, 0])
def test_plots_come_from_the_sheet_that_has_them_and_a_formula_needs_its_value(capped, tmp_path, stored):
    with xlsxwriter.Workbook(tmp_path / "export.csv") as book:
        book.add_worksheet().write("A1", "Notes")
        sheet = book.add_worksheet()
        sheet.write_row("B2", ["plot", "area", "distance"])
        sheet.write_row("B3", ["a", 1])
        sheet.write_formula("D3", "=2+3", None, stored)
    if stored:
        assert cane.read_case(capped, plots=tmp_path / "export.csv").plots["distance_km"].tolist() == [5]
    else:
        with pytest.raises(InputError, match="sheet Sheet2, row 3, column distance: holds a formula"):
            cane.read_case(capped, plots=tmp_path / "export.csv")
