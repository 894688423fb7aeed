"""Each kind of plot table that goes wrong: the sample in tests/data/faults, and other spellings of it."""

import csv
import re
from pathlib import Path

import pytest

FORMATS = pytest.mark.parametrize("version", [1, 2])


@pytest.fixture
def plan(run, data):
    """Plans a sample by its name, or a table given as text."""

    def plan(plots, version, *settings, command=("plan",), after=()):
        path = data / "faults" / f"{plots}.csv"
        if "\n" in plots:
            (path := Path("plots.csv")).write_text(plots, encoding="utf-8")
        options = [word for setting in (f"format={version}", *settings) for word in ("--set", setting)]
        return run(*command, data / "faults" / "case", *after, "--plots", path, *options)

    return plan


def fact(result, label):
    assert result.exit_code == 0, result.stderr
    return re.search(rf"^{label}  +(.*)", result.stdout, re.MULTILINE)[1]


def suggested(result, key):
    """The first line of settings for that key in the messages, as it would be pasted."""
    return re.search(rf'{re.escape(key)}\S* = (\[.*?\]|".*?"|\w+)', result.stderr)[0]


@FORMATS
@pytest.mark.parametrize(
    ("plots", "used", "rival", "area"),
    [
        ("farm-area", "AREA_TOTAL (300.00 ha", "TALHAO_ARE (20.00 ha", "20.00"),
        ("reform-area", "area_total (10.00 ha", "areaplantada (30.00 ha", "30.00"),
        (
            "Talhão;Área (ha);Área Líquida;Dist\n1;9,5;8,5;3\n",
            "Área (ha) (9.50",
            "Área Líquida (8.50",
            "8.50",
        ),
        ("plot,hectares,HA_UTIL,area_m2,dist\n1,9,8,90000,3\n", "hectares (9.00", "HA_UTIL (8.00", "8.00"),
    ],
)
def test_rival_areas_are_named_with_the_one_in_use(plan, version, plots, used, rival, area):
    result = plan(plots, version)
    line = next(line for line in result.stderr.splitlines() if "may be area_ha" in line)
    assert (result.exit_code, line.split(":")[0]) == ((0, "Warning") if version == 1 else (2, "Error"))
    assert used in line
    assert rival in line
    assert re.search(rf"; {re.escape(used.rpartition(' (')[0])} (is|would be) used", line)
    mended = plan(plots, version, suggested(result, "columns.plots.area_ha"))
    assert fact(mended, "Read").endswith(f", {area} ha")
    assert "may be area_ha" not in mended.stderr


def test_a_copy_of_the_area_or_a_column_of_words_is_no_rival(plan):
    result = plan("talhao,area,area_plantada,tipo_area,dist\n1,9,9,propria,3\n", 2)
    assert fact(result, "Read") == "1 plot, 9.00 ha"


@pytest.mark.parametrize(
    "plots",
    ["stage-only", "Talhão;Área;Dist;Cultivar;Nº Corte\n1;10;5;VB;1\n2;10;5;VB;4º\n3;10;5;-;Reforma\n"],
)
def test_the_cut_decides_what_is_replanted(plan, plots):
    assert fact(plan(plots, 2), "To plant") == "1 plot, 10.00 ha"
    result = plan(plots, 1)
    assert fact(result, "To plant") == "3 plots, 30.00 ha"
    assert re.search("as cut, so every plot is replanted.*set format = 2", result.stderr)


@pytest.mark.parametrize(
    "plots", ["marked-only", "plot,area,dist,variety,Replantar\n1,10,5,VB, \n2,10,5,VB,\n3,10,5,VB,sim\n"]
)
def test_blanks_beside_yeses_are_asked_about(plan, plots):
    for version in (1, 2):
        result = plan(plots, version)
        assert result.exit_code == (0 if version == 1 else 2)
        mended = plan(plots, version, suggested(result, "defaults.plots.replant"))
        assert fact(mended, "To plant") == "1 plot, 10.00 ha"


def test_a_cut_settles_the_blanks(plan):
    plots = "plot,area,dist,variety,reforma,corte\n1,1,5,VB,,2\n2,2,5,VB,S,6\n3,4,5,VB,,REF\n"
    assert fact(plan(plots, 2), "To plant") == "2 plots, 6.00 ha"
    assert fact(plan(plots, 2, "defaults.plots.replant=no"), "To plant") == "2 plots, 6.00 ha"


@FORMATS
def test_one_header_feeds_two_columns_and_a_count_is_no_yes(plan, version):
    plots = "plot,area,dist,variety,corte\n1,1,5,VB,1\n2,2,5,VB,2\n3,4,5,VB,00\n"
    settings = (
        "columns.plots.replant=corte",
        'values.plots.replant.yes=["00"]',
        "values.plots.replant.otherwise=no",
    )
    assert fact(plan(plots, version, *settings), "To plant") == "1 plot, 4.00 ha"


@FORMATS
@pytest.mark.parametrize(
    "plots", ["no-distance", "talhao;area\n1;10\n2;20\n", "plot,area,dist\n1,10,\n2,20,22\n"]
)
def test_a_default_mends_a_missing_distance(plan, version, plots):
    result = plan(plots, version)
    assert result.exit_code == 2
    mended = plan(plots, version, suggested(result, "defaults.plots.distance_km").replace("NUMBER", "22"))
    assert fact(mended, "Cost .R..") == f"{30 * 90 * (35 + 0.6 * 22):,.2f}"


@FORMATS
@pytest.mark.parametrize(
    "plots",
    [
        "standing-names",
        "plot,area,dist,variety,replant\n1,10,5,ctc-004,no\n2,10,5,Mistura,no\n3,10,5,-,yes\n",
    ],
)
def test_padded_names_are_known_and_others_lead_to_a_setting(plan, version, plots):
    result = plan(plots, version)
    assert (result.exit_code, result.stderr.count("is not one of")) == (2, 1)
    mended = plan(plots, version, suggested(result, "values.plots.current_variety.otherwise"))
    assert fact(mended, "Standing") == "2 plots, 20.00 ha"
    assert re.search(r"^CTC4 +1 +10.00", mended.stdout, re.MULTILINE)


@FORMATS
def test_each_distinct_bad_value_is_named_once_with_its_count(plan, data, version):
    rows = list(csv.DictReader((data / "faults" / "old-varieties.csv").read_text().splitlines()))
    names, errors = [row["variedade"] for row in rows], plan("old-varieties", version).stderr
    for name in set(names):
        (line,) = [line for line in errors.splitlines() if f"'{name}'" in line]
        assert f"row {names.index(name) + 2}," in line
        assert names.count(name) == 1 or f"the first of {names.count(name)} rows" in line
    many = "".join(f"{i},1,5,VB,{'KIND' + chr(65 + i % 20)}\n" for i in range(60))
    assert plan(f"plot,area,dist,variety,colheita\n{many}", version).stderr.count("the first of 3 rows") == 20


@FORMATS
@pytest.mark.parametrize(
    ("plots", "header"),
    [
        ("many-headers", "AREA_BD"),
        ("A;B;C;D;E;F;G;H;I;J;K;plot;dist;haUtil\n" + "1;" * 13 + "10\n", "haUtil"),
    ],
)
def test_the_likely_headers_come_first(plan, version, plots, header):
    result = plan(plots, version)
    assert f"the headers are {header}," in result.stderr
    assert (
        fact(plan(plots, version, suggested(result, "columns.plots.area_ha")), "Read") == "1 plot, 10.00 ha"
    )


@FORMATS
@pytest.mark.parametrize("plots", ["near-header", "talhao,area,distancia,reformaa\n1,10,5,S\n"])
def test_a_near_header_can_be_used_or_discarded(plan, version, plots):
    result = plan(plots, version)
    assert "columns.plots.replant = []" in result.stderr
    mended = plan(plots, version, suggested(result, "columns.plots.replant"))
    assert (mended.exit_code, mended.stderr) == (0, "")


@FORMATS
@pytest.mark.parametrize(
    "plots", ["bare-land", "plot,area,dist,variety,replant\n1,10,5,VB,no\n2,20,5,N/A,yes\n"]
)
def test_what_to_plant_comes_first(plan, version, plots):
    printed = plan(plots, version).stdout
    assert printed.startswith("To plant  1 plot, 20.00 ha")
    assert "Changed" not in printed


@FORMATS
@pytest.mark.parametrize(
    "plots",
    ["awkward-names", "plot,area,dist\n@SUM(A1),1,5\n+A1,1,5\n-2+3,1,5\n-2,1,5\n=1,1,5\n'=1,1,5\n007,1,5\n"],
)
def test_no_name_is_run_as_a_formula_and_check_reads_them_back(plan, version, plots):
    plan(plots, version, after=("--out", "plan.csv"))
    names = [row["plot"] for row in csv.DictReader(Path("plan.csv").read_text(encoding="utf-8").splitlines())]
    assert "007" in names
    assert [name for name in names if name[0] in "=+-@" and name != "-2"] == []
    assert fact(plan(plots, version, command=("check",), after=("plan.csv",)), "Plan") == "meets every limit"


@FORMATS
def test_every_summary_says_what_was_left_out_and_why(plan, version):
    plots = "plot,area,dist,Uso da área\n1,10,5,moagem\n2,4,?,Muda\n3,0,?,moagem\n4,x,?,MUDA\nTotal,,,\n"
    skip = 'skip.plots."Uso da área"=["muda"]'
    for command, after in (
        ("plan", ("--out", "plan.csv")),
        ("check", ("plan.csv",)),
        ("sweep", ("--vary", "limits.min_pol=13,14", "--out", "sweep.csv", "--workers", 1)),
        ("frontier", ("--between", "cost", "margin", "--out", "frontier.csv", "--workers", 1)),
    ):
        result = plan(plots, version, skip, command=(command,), after=after)
        assert (fact(result, "Read"), fact(result, "Replanted")) == ("4 plots, 14.00 ha", "1 plot, 10.00 ha")
        assert fact(result, "Left out") == "2 plots, 4.00 ha (Uso da área is muda); 1 plot, 0.00 ha (no area)"


def test_a_block_is_named_as_its_plots_are(plan):
    plots = "FAZENDA,BLOCO,TALHAO,area,dist\n1,1,1,5,5\n1,1,2,5,5\n2,1,3,5,5\n"
    assert re.search(
        r"^1/1 +1, 2 .*\n2/1 +3 ", plan(plots, 2, "columns.plots.plot=[FAZENDA,BLOCO,TALHAO]").stdout, re.M
    )
    assert 'columns.plots.block = ["FAZENDA", "BLOCO"]' in plan(plots, 2).stderr


@pytest.mark.parametrize(
    ("cells", "warning"), [("VB,", "a variety but no cut"), ("-,3C", "a cut but no variety")]
)
def test_land_that_is_replanted_for_lack_of_a_cell_gets_a_warning(plan, cells, warning):
    result = plan(f"plot,area,dist,variety,estagio\n1,1,5,VB,2C\n2,2,5,{cells}\n", 2)
    assert fact(result, "To plant") == "1 plot, 2.00 ha"
    assert f"1 plot with {warning} will be replanted" in result.stderr


@pytest.mark.parametrize(
    "row", ["Total Fazenda A;;;50;;;10", "A;;Total;21,1;;;10", "A;Subtotal 1;2;21;;;", "Soma;1;2;9;;;"]
)
def test_a_subtotal_is_never_planted_even_if_it_does_not_add_up(plan, run, row):
    plots = "Fazenda;Bloco;Talhão;Área;Variedade;Estágio;Dist\n"
    plots += f"A;1;1;10;VB;2;5\nA;1;2;11;VB;REF;5\n{row}\nB;1;1;9;VB;3;5\n"
    planned = plan(plots, 2, "columns.plots.plot=[Fazenda,Bloco,Talhão]")
    for result in (planned, run("draft", "plots.csv", "case", "--language", "en")):
        assert (fact(result, "Read"), fact(result, "Replanted")) == ("3 plots, 30.00 ha", "1 plot, 11.00 ha")
        assert "skipped as totals" in result.stderr


def test_blank_parts_of_a_block_s_name(plan):
    plots = "Fazenda;Bloco;Talhão;Área;Dist\nA;1;1;10;5\n;1;2;11;5\nB;;3;12;5\nB;N/A;4;13;5\n"
    result = plan(plots, 2, "columns.plots.block=[Fazenda,Bloco]")
    assert "row 3, column Fazenda: is blank, so plots and blocks of different places" in result.stderr
    assert "B/" not in result.stdout


def test_a_bare_18_may_be_months(plan):
    plots = "plot,area,dist,variety,estagio\n1,1,5,VB,18\n2,2,5,VB,2\n"
    line = suggested(plan(plots, 2), "values.plots.cut")
    assert (line, "is read as cut" in plan(plots, 2, line).stderr) == ('values.plots.cut.1 = ["18"]', False)


def test_nothing_stands_where_the_variety_says_reform(plan):
    plots = "plot,area,dist,variety,estagio\n1,1,5,VB,2\n2,2,5,Em Reforma,6\n"
    assert fact(plan(plots, 2), "To plant") == "1 plot, 2.00 ha"


def test_check_reads_a_padded_name(plan):
    Path("plan.csv").write_text("plot,variety\n1,CTC04\n2,VB\n")
    assert fact(plan("bare-land", 2, command=("check",), after=("plan.csv",)), "Plan") == "meets every limit"
