"""`pdbb draft`: from an export, untouched, to a case."""

import csv
import datetime
import json
import re
import tomllib
from pathlib import Path

import openpyxl
import pytest
from exports import CHOICES, FIGURES, as_options, export_columns, fill_varieties, write_export


@pytest.fixture
def run(run):
    """These exports have Portuguese headers, which would choose the language."""
    return lambda *words: run(*words, *["--language", "en"] * (words[0] == "draft"))


def drafted(run, text, *options):
    """The settings that are in force, and the whole file."""
    Path("export.csv").write_text(text, encoding="utf-8")
    result = run("draft", "export.csv", "case", *options)
    assert result.exit_code == 0, result.stderr
    whole = Path("case/case.toml").read_text(encoding="utf-8")
    return tomllib.loads(whole).get("columns", {}).get("plots", {}), whole


@pytest.mark.parametrize("case", ["case", "case.xlsx"])
def test_a_draft_invents_nothing_and_plan_names_all_that_is_missing_at_once(run, data, case):
    printed = run("draft", data / "format2/export/plots.csv", case).stdout
    assert re.search(r'area_ha = "AREA_TOTAL" +1,144.53 ha', printed)
    assert re.search(r'area_ha = "AREA_PLANTADA" +1,537.63 ha', printed)
    assert re.search(r'values.plots.cut.MEANING = \["EXP"\] +9 plots, 138.24 ha', printed)
    result = run("plan", case)
    needed = ["prices.atr_kg", "costs.mechanized_cut", "costs.transport_green", "costs.transport_unit"]
    needed += [f"column {name}: is blank" for name in ("yield_t_ha", "pol", "fibre", "atr_kg_t")]
    needed += ["defaults.plots.distance_km", "columns.plots.area_ha", "values.plots.cut"]
    assert (result.exit_code, [text for text in needed if text not in result.stderr]) == (2, [])
    assert "Warning" not in result.stderr


def test_a_draft_completed_by_hand_gives_the_known_optimum(run, data):
    source = data / "format2/export"
    run("draft", source / "plots.csv", "case")
    assert Path("case/plots.csv").read_bytes() == (source / "plots.csv").read_bytes()
    rows = list(csv.reader(Path("case/varieties.csv").read_text().splitlines()))
    assert [row[0] for row in rows[1:4]] == ["CTC9003", "RB867515", "RB975242"]
    assert (len(rows), {cell for row in rows[1:] for cell in row[1:]}) == (8, {""})

    text = Path("case/case.toml").read_text(encoding="utf-8").replace("cut.MEANING", "cut.0")
    text = re.sub(r'^# (.*= .?"(AREA_PLANTADA|EXP|MUDA)")', r"\1", text, flags=re.MULTILINE)
    figures = {"distance_km": 22, "atr_kg": 1.15, "mechanized_cut": 28, "transport_green": 0.6}
    figures |= {"transport_unit": '"t_km"', "planting_ha": 3259, "upkeep_ha": 3577, "max_area_share": 0.22}
    for key, value in (figures | {"ratoon": [1, 0.88, 0.79, 0.72, 0.67, 0.63]}).items():
        text = re.sub(rf"^# (\S+\.{key} =)", rf"\1 {value}", text, flags=re.MULTILINE)
    Path("case/case.toml").write_text(text, encoding="utf-8")
    Path("case/varieties.csv").write_text(
        (source / "varieties.csv").read_text().replace("OUTRAS", "DIVERSAS")
    )
    answer = json.loads(run("plan", "case", "--gap", 0, "--json").stdout)
    assert answer["objective"] == pytest.approx(11338929.442570, rel=1e-12)


def test_every_form_of_export_and_of_case_gives_one_plan(run):
    columns, objectives = export_columns(150), []
    for number, export in enumerate(["export.csv", "export.xlsx"]):
        write_export(Path(export), columns)
        for case in (f"case{number}", f"case{number}.xlsx"):
            assert run("draft", export, case, *as_options(CHOICES + FIGURES[:-1])).exit_code == 0
        fill_varieties(table := Path(f"case{number}/varieties.csv"))
        book = openpyxl.load_workbook(f"case{number}.xlsx")
        for row, cells in zip(book["varieties"], csv.reader(table.read_text().splitlines()), strict=True):
            assert row[0].value == cells[0]
            for cell, text in zip(row, cells, strict=True):
                cell.value = text
        book.save(f"case{number}.xlsx")
        for case in (f"case{number}", f"case{number}.xlsx"):
            objectives.append(json.loads(run("plan", case, "--json").stdout)["objective"])
    assert objectives == pytest.approx(objectives[:1] * 4, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (
            "CD_FAZ;CD_TALHAO;QT_AREA_PROD;NM_VARIEDADE;ESTAGIO_CORTE;DT_CORTE\n1;1;2,5;A;2C;1/2/25\n2;1;3;B;REF;\n",
            {"plot": ["CD_FAZ", "CD_TALHAO"], "area_ha": "QT_AREA_PROD", "current_variety": "NM_VARIEDADE"}
            | {"cut": "ESTAGIO_CORTE"},
        ),
        (
            "Relatório;01/02/2025\n\nTalhão;Área;Corte;Colheita\nT1;2;03/05/2025;03/05/2025\nT2;3;;\nTotal;5;;\n",
            {"plot": "Talhão", "area_ha": "Área", "cut": [], "harvest": []},
        ),
        (
            "fazenda,bloco,talhao,area,DIST_TERRA,DIST_ASFALTO\n1,1,a,2,3,4\n2,1,b,2,5,6\n",
            {"plot": "talhao", "area_ha": "area", "block": ["fazenda", "bloco"]},
        ),
        ("talhao,area,estagio,corte\n1,2,3C,2\n2,2,REF,0\n", {"plot": "talhao", "area_ha": "area"}),
        ("talhao,area,VARIEDADE_ANTERIOR,TCH_ANT\n1,2,A,80\n", {"plot": "talhao", "area_ha": "area"}),
        ("x,y\n1,2\n3,2\n", {}),
        ('talhao,area\n1,"1,234"\n', {"plot": "talhao", "area_ha": "area"}),
    ],
)
def test_only_what_is_sure_is_mapped(run, text, columns):
    assert drafted(run, text)[0] == columns
    assert run("plan", "case").exit_code == 2


def test_every_sample_of_a_fault_gives_a_draft(run, data):
    for number, sample in enumerate(sorted((data / "faults").glob("*.csv"))):
        for case in (f"case{number}", f"case{number}.xlsx"):
            assert run("draft", sample, case).exit_code == 0
            assert "prices.atr_kg is missing" in run("plan", case).stderr


def test_spellings_of_one_value_are_counted_together(run):
    whole = drafted(run, "talhao,area,objetivo,estagio\n1,1,Muda,Exp\n2,2,MUDA,EXP\n3,4,Moagem,1\n")[1]
    assert re.findall(r'= .("\w+"). +# 2 plots, 3.00 ha', whole) == ['"EXP"', '"MUDA"']


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Talhão;Área;Categoria\n1;2;2º corte\n2;3;Reforma\n", '# columns.plots.cut = "Categoria"'),
        ("Talhão;Área\n1;2\n", "so every plot is replanted"),
        ("Talhão;Área (alq)\n1;2\n", "Área (alq) is not in hectares"),
        ("Seção;Bloco;Talhão;Área\nA;1;1;2\nB;1;2;2\n", '\ncolumns.plots.block = ["Seção", "Bloco"]'),
        ("Safra;Talhão;Área\n2025;1;2\n2026;1;2\n", '# skip.plots.Safra = ["2025"]'),
        ("Talhão;Shape_Area;Área\n1;20000;2\n", '\ncolumns.plots.area_ha = "Área"'),
    ],
)
def test_a_draft_says_what_would_otherwise_go_wrong(run, text, said):
    assert said in drafted(run, text)[1]


def test_awkward_text_stays_text(run):
    text = 'talhao,area,variedade,estagio,"uso ""x"""\n1,2,=A1,"a\nb",p\n2,3,007,2,"q\\"\n'
    whole = drafted(run, text, "--set", 'skip.plots."uso \\"x\\""=none')[1]
    assert 'values.plots.cut.MEANING = ["a\\nb"]' in whole
    assert tomllib.loads(whole)["skip"] == {"plots": {'uso "x"': ["none"]}}
    assert [row[0] for row in csv.reader(Path("case/varieties.csv").read_text().splitlines())][1:] == [
        '="007"',
        '="=A1"',
    ]


def test_a_workbook_keeps_the_cells_of_the_export(run):
    book = openpyxl.Workbook()
    book.active.append(["Resumo", "da safra"])
    sheet = book.create_sheet("Dados")
    for row in (["talhao", "area", "plantio"], [7, 2.5, datetime.date(2024, 3, 1)], ["b", "#DIV/0!", True]):
        sheet.append(row)
    sheet["A2"].number_format = "000"
    book.save("export.xlsx")
    assert run("draft", "export.xlsx", "case.xlsx").exit_code == 0
    rows = list(openpyxl.load_workbook("case.xlsx")["plots"].values)
    assert rows[1:] == [("007", 2.5, datetime.datetime(2024, 3, 1)), ("b", "#N/A", True)]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("talhao,area\n", [], "has no rows"),
        (
            "talhao,area\n1,2\n",
            ["--set", "columns.plots.area_ha=AREA2", "--set", "format=1"],
            "always of format 2",
        ),
        ("talhao,ha1\n1,2\n", ["--set", "columns.plots.area_ha=ha2"], "there is no column ha2"),
        ("talhao,area\n1,2\n", ["--set", "limits.min_poll=2"], "unknown setting"),
    ],
)
def test_bad_input_writes_nothing(run, text, options, message):
    Path("export.csv").write_text(text)
    result = run("draft", "export.csv", "case", *options)
    assert (result.exit_code, message in result.stderr, Path("case").exists()) == (2, True, False)


def test_an_edited_draft_is_never_replaced(run):
    drafted(run, "talhao,area\n1,2\n")
    Path("case/varieties.csv").write_text("my work")
    assert run("draft", "export.csv", "case").exit_code == 2
    assert run("draft", "export.csv", "export.csv").exit_code == 2
    assert Path("case/varieties.csv").read_text() == "my work"


def test_a_draft_offers_seasons_and_periods_and_suggests_a_time_limit(run):
    whole = drafted(run, "talhao,area\n1,2\n")[1]
    keys = [f"seasons.{name}" for name in ("count", "idle", "discount_rate", "min_cuts", "max_cuts")]
    keys += [f"limits.{side}_{name}" for side in ("min", "max") for name in ("renewal_share", "mean_cut")]
    keys += ["limits.max_new_varieties", "limits.min_new_area_ha"]
    assert [key for key in keys if not re.search(rf"^# {key} = +# \w", whole, re.MULTILINE)] == []
    assert [text for text in ("table periods", "ripening", "--time-limit 30") if text not in whole] == []
    assert "pdbb plan case --time-limit 30" in run("draft", "export.csv", "case").stderr


def test_windows_are_mapped_and_ask_for_periods(run):
    columns, whole = drafted(run, "talhao,area,MES_INICIAL,Último mês\n1,2,abr,jun\n2,3,,set\n")
    assert (columns["first_period"], columns["last_period"]) == ("MES_INICIAL", "Último mês")
    assert "The plots name periods (abr, jun, set)" in whole
    assert "add the table periods" in run("plan", "case").stderr


def test_with_seasons_a_blank_replant_is_left_to_the_plan(run):
    Path("export.csv").write_text("talhao,area,variedade,reforma\n1,2,A,S\n2,3,A,\n")
    printed = run("draft", "export.csv", "case", "--set", "seasons.count=5").stdout
    assert re.search(r"Optional +1 plot, 3.00 ha", printed)
    assert "Choose what a blank means" not in printed


def test_bare_land_that_is_not_to_be_replanted_is_flagged(run):
    Path("export.csv").write_text("talhao,area,variedade,estagio,reforma\n1,2,A,2C,N\n2,3,A,REF,N\n")
    printed = run("draft", "export.csv", "case").stdout
    assert "as their cut is 0 (1 plot, 3.00 ha; the first is in row 3)" in printed
    assert re.search(r"Undecided +1 plot, 3.00 ha", printed)
