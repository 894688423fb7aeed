import csv
import html
import pickle
import re
from pathlib import Path

import openpyxl
import pytest

from pdbb import InputError, cane
from pdbb.cane._case.examples import write_example
from pdbb.cane._model.plan_table import read_plan

NAMES = [
    "=1+1",
    "<b>",
    "007",
    "<r>&</r>",
    '+a,"b";c',
    "1/2",
    "http://x",
    "1e3",
    "{=A1}",
    "_x0041_",
    "'é",
    "Total",
]


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def sheet_rows(sheet):
    header, *body = sheet.values
    return [dict(zip(header, row, strict=True)) for row in body]


@pytest.fixture
def replanted(small):
    """Today: lean, rich, and standing lean. The least cost changes only the second."""
    small["plots"] |= {"current_variety": ["lean", "rich", "lean"], "replant": ["yes", "yes", "no"]}
    small["settings"]["limits.max_fibre"] = 12
    return small


def test_the_csv_file(replanted, tmp_path):
    cane.plan(cane.Case(**replanted)).write(tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text().splitlines() == [
        "plot,variety,area_ha,cane_t,cost,runner_up,runner_up_loss,current_variety,replant",
        "007,lean,1.0,50.0,520.0,rich,500.0,lean,yes",
        "b,lean,2.0,100.0,540.0,rich,500.0,rich,yes",
        "c,lean,4.0,200.0,2040.0,,,lean,no",
    ]


def test_the_workbook(replanted, tmp_path):
    replanted["settings"]["limits.min_cane_t"] = 375
    cane.plan(cane.Case(**replanted)).write(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["plan", "varieties", "limits", "summary", "planting order", "planting totals"]
    totals = [
        (r["variety"], r["area_ha"], r["area_today_ha"], r["cost"]) for r in sheet_rows(book["varieties"])
    ]
    assert totals in (
        [("lean", 6, 5, 2580), ("rich", 1, 2, 1020)],
        [("lean", 5, 5, 2560), ("rich", 2, 2, 1040)],
    )
    fibre, cane_t = sheet_rows(book["limits"])
    assert (fibre["limit"], fibre["value"], fibre["cost_per_unit_estimate"]) == ("max_fibre", 11, None)
    assert (cane_t["bound"], cane_t["value_today"], cane_t["in_words"]) == (375, 450, "R$ 5 per t")
    assert cane_t["cost_per_unit_estimate"] == pytest.approx(5)
    assert (book["plan"].freeze_panes, book["plan"]["C2"].number_format) == ("B2", "#,##0.00")


@pytest.mark.parametrize(
    ("current", "change"),
    [("lean", "1 of 3 plots, 2.00 ha."), ("", "1 of 2 plots, 2.00 ha; only plots with a known current")],
)
def test_the_report_compares_like_with_like_and_stands_alone(replanted, tmp_path, current, change):
    replanted["plots"]["current_variety"][0] = current
    cane.plan(cane.Case(**replanted)).write(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    for text in (change, "R$ 3,100", "-500 (", "Mean fibre", "Manual cut", "estimate"):
        assert text in page
    assert ("today 11" in page) == bool(current)
    assert not re.search(r'<script|src=|url\(|@import|href="(?!data:)', page)


@pytest.mark.parametrize("relax", [False, True])
@pytest.mark.parametrize("limits", [{}, {"min_pol": 13, "max_area_share": 0.9}])
def test_every_format_is_written_for_plain_cases_and_relaxations(small, tmp_path, relax, limits):
    small["settings"]["limits"] = limits
    plan = cane.plan(cane.Case(**small), relax=relax)
    for suffix in ("CSV", "xlsx", "html"):
        plan.write(str(tmp_path / f"plan.{suffix}"))
    for table in (
        rows(tmp_path / "plan.CSV"),
        sheet_rows(openpyxl.load_workbook(tmp_path / "plan.xlsx")["plan"]),
    ):
        assert sum(float(row["cost"]) for row in table) == pytest.approx(plan.measures["cost"])
    assert ("not a plan to plant" in (tmp_path / "plan.html").read_text(encoding="utf-8")) == relax


@pytest.mark.filterwarnings("ignore:.*is read as a name")
def test_names_stay_text_and_survive_the_round_trip(small, tmp_path):
    count = len(NAMES)
    small["plots"] = {"plot": NAMES, "area_ha": range(1, count + 1), "distance_km": [1] * count}
    small["varieties"] = {"variety": NAMES, "yield_t_ha": range(50, 50 + count)}
    small["varieties"] |= {"pol": [14] * count, "fibre": [12] * count, "max_plots": [1] * count}
    case = cane.Case(**small)
    plan = cane.plan(case, gap=0)
    assert plan.assignment == dict(zip(NAMES, reversed(NAMES), strict=True))
    for name in ("plan.csv", "plan.xlsx"):
        plan.write(tmp_path / name)
        assert read_plan(case, tmp_path / name).prescriptions.variety.tolist() == list(reversed(range(count)))
    written = {row["plot"]: row["variety"] for row in rows(tmp_path / "plan.csv")}
    shown = {name: f"'{name}" if name[0] in "=@+-" else name for name in NAMES}
    assert written == {shown[plot]: shown[variety] for plot, variety in plan.assignment.items()}
    assert not [name for name in (*written, *written.values()) if name.startswith(("=", "@"))]
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert {cell.data_type for sheet in book for cell in sheet["A"] if cell.value} == {"s"}
    plan.write(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert not re.search("<[br]>", page)
    assert all(f">{name}<" in html.unescape(page) for name in NAMES)


def test_an_infeasible_case_has_only_a_report(small, tmp_path):
    small["plots"]["plot"][2] = "<b>"
    small["settings"]["limits.max_area_share"] = 0.5
    plan = cane.plan(cane.Case(**small))
    plan.write(tmp_path / "why.html")
    assert "Plot &lt;b&gt; is too large" in (tmp_path / "why.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="there is no plan to write"):
        plan.write(tmp_path / "plan.csv")


@pytest.mark.parametrize("target", ["capped/plots.csv", "capped/yields.csv", "case.xlsx", "link.csv"])
def test_a_case_is_never_written_over(capped, small, tmp_path, target):
    write_example("paper", tmp_path / "case.xlsx")
    (tmp_path / "link.csv").symlink_to(capped / "varieties.csv")
    with pytest.raises(InputError, match="is a file of a case"):
        cane.plan(cane.Case(**small)).write(tmp_path / target)


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "plan.html"])
def test_an_old_file_is_replaced_whole_or_not_at_all(small, tmp_path, monkeypatch, name):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    plan, path = cane.plan(cane.Case(**small)), tmp_path / name
    plan.write(path)
    path.chmod(0o600)
    plan.write(path)
    assert path.stat().st_mode & 0o777 == 0o600
    path.write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        plan.write(path)
    assert (list(Path(tmp_path).iterdir()), path.read_text()) == ([path], "old")


def test_a_table_given_as_plots_is_never_replaced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_example("paper", Path("case"))
    content = Path("case/plots.csv").read_bytes()
    Path("export.csv").write_bytes(content)
    case = pickle.loads(pickle.dumps(cane.read_case("case", plots="export.csv")))
    monkeypatch.chdir("case")
    Path("link.csv").symlink_to("../export.csv")
    for path in ("../export.csv", "link.csv"):
        with pytest.raises(InputError, match="is a file of the case"):
            cane.plan(case).write(path)
    assert Path("../export.csv").read_bytes() == content


def test_a_tied_runner_up_loses_exactly_nothing(small, tmp_path):
    small["settings"]["limits.min_pol"] = 13
    cane.plan(cane.Case(**small)).write(tmp_path / "plan.csv")
    assert [row["runner_up_loss"] for row in rows(tmp_path / "plan.csv")] == ["0.0", "0.0", "1500.0"]


def test_a_name_that_no_file_can_hold_is_refused_at_once(small):
    small["plots"]["plot"][1] = "São".encode("cp1252").decode("utf-8", "surrogateescape")
    with pytest.raises(InputError, match=r"row 2, column plot: 'S\\udce3o' holds bytes that are not text"):
        cane.Case(**small)


def test_a_variety_deleted_from_a_plan_is_called_blank(small, tmp_path):
    (tmp_path / "plan.csv").write_text("plot,variety\n007,lean\nb,\nc,rich\n")
    with pytest.raises(InputError, match="row 3, column variety: is blank, but must be one of lean"):
        read_plan(cane.Case(**small), tmp_path / "plan.csv")
