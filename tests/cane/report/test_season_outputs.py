"""The files and the pickles of plans with seasons and periods."""

import html
import pickle
import re
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from pdbb import cane
from pdbb.cane._report.period_chart import BOTTOM, PeriodChart, Series


@pytest.fixture
def worked(data):
    return cane.read_case(data / "format2/worked")


def changed(case, settings=None, **tables):
    parts = {name: getattr(case, name) for name in ("plots", "varieties", "periods", "ripening")} | tables
    return cane.Case(**parts, settings=dict(case.settings) | (settings or {}))


def sheets(plan, folder):
    plan.write(folder / "plan.xlsx")
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(folder / "plan.xlsx")}


def column(sheet, name):
    return [row[sheet[0].index(name)] for row in sheet[1:]]


def page_of(plan, folder):
    plan.write(folder / "plan.html")
    return (folder / "plan.html").read_text(encoding="utf-8")


def charts(page):
    pictures = map(ElementTree.fromstring, re.findall(r"<svg.*?</svg>", page, re.DOTALL))
    return {svg.get("aria-label"): [tip.text for tip in svg.iter("title")] for svg in pictures}


def test_the_workbook(worked, tmp_path):
    book = sheets(cane.plan(worked), tmp_path)
    assert book["planting order"] == [
        ("season", "block", "plots", "area_ha", "variety", "period"),
        (1, None, "north", 10, "SWEET", "start"),
        (1, None, "south", 8, "SWEET", "start"),
    ]
    assert book["harvest calendar"][:4] == [
        ("season", "period", "block", "plots", "area_ha", "variety", "cut", "cane_t", "atr_kg_t"),
        (1, "start", "east", "east-1, east-2", 10, "OLD", 2, 760, 130),
        (1, "end", None, "west", 12, "SWEET", 1, 1026, 150),
        (2, "start", "east", "east-1, east-2", 10, "OLD", 3, 665, 130),
    ]
    assert column(book["by period"], "cane_t") == [760, 1026, 2375, 820.8, 1938, 718.2]
    assert column(book["by period"], "atr_kg_t")[2] == pytest.approx((665 * 130 + 1710 * 140) / 2375)
    assert column(book["by season"], "idle_area_ha") == [18, 0, 0]
    assert sum(column(book["by season"], "margin")) == pytest.approx(628_141.5)
    assert sum(column(book["by season"], "discounted_margin")) == pytest.approx(556_935.082645)
    assert book["area by age"][1:4] == [("Idle", 18, 0, 0), ("Cut 1", 12, 18, 0), ("Cut 2", 10, 12, 18)]
    assert book["area by variety"][1:] == [("SWEET", 30, 30, 30), ("OLD", 10, 10, 10)]
    priced = [row[:4] for row in book["limits"][1:] if row[-1]]
    assert priced == [("periods.max_cane_t", None, 2, "end")]
    assert dict(book["summary"])["Model"].startswith("No published optimum validates this model.")


def test_every_plot_has_a_runner_up_though_the_rates_of_burnt_cane_are_not_set(worked, tmp_path):
    plan = sheets(cane.plan(worked), tmp_path)["plan"]
    assert column(plan, "runner_up") == ["HEAVY", "HEAVY", "HEAVY", "HEAVY", "OLD"]
    assert column(plan, "runner_up_season") == [1, 2, 2, 1, 3]


def test_the_report(worked, tmp_path):
    page = page_of(cane.plan(worked), tmp_path)
    tips = charts(page)
    assert "Season 2, end: 820.8 t" in tips["Cane by period (t)"]
    assert "Season 2, start: 137.2 kg/t" in tips["ATR through the season (kg/t)"]
    assert "Idle, season 1: 18.0 ha" in tips["Area by age (ha)"]
    assert "OLD, season 3: 10.0 ha" in tips["Area by variety (ha)"]
    text = " ".join(re.sub(r"<[^>]*>", " ", page).split())
    for words in (
        "Margin, discounted R$ 556,935 Margin R$ 628,142",
        "north 10.00 replanted start start",
        "820.8 t ≤ 1,500 t season 2 R$ 24.1 per t",
        "Upkeep of ratoons R$ 216,000",  # 10, 22 and 40 ha
        "No published optimum validates this model.",
    ):
        assert words in text
    assert "west" not in text.partition("Plots to plant, in detail")[2].partition("Cutting order")[0]


def test_a_variety_that_is_replaced_stays_in_the_totals(worked, tmp_path):
    varieties = dict(worked.varieties) | {"max_new_area_ha": [0, None, None]}
    plan = cane.plan(
        changed(worked, {"seasons.max_cuts": 3, "limits.max_renewal_share": 1}, varieties=varieties)
    )
    assert "OLD" not in plan.assignment.values()
    assert '<td class="name">OLD</td><td>0</td>' in page_of(plan, tmp_path).partition("Totals by variety")[2]


def test_a_long_schedule_lists_the_earliest_seasons(worked, tmp_path, monkeypatch):
    plan = cane.plan(changed(worked, {"seasons.max_cuts": 3, "limits.max_renewal_share": 0.45}))
    assert column(sheets(plan, tmp_path)["planting order"], "plots") == ["north", "south", "east-1, east-2"]
    monkeypatch.setattr("pdbb.cane._report.workbook.MOST_ORDER_LINES", 2)
    book = sheets(plan, tmp_path)
    assert column(book["planting order"], "plots")[:3] == ["north", "south", None]
    assert book["planting order"][-1][0].startswith("These are the earliest and largest. The other 1 ")
    assert book["harvest calendar"][-1][0].startswith("These are the largest. The other 2 ")


def test_the_lists_for_the_field_end_at_ten_thousand_lines(tmp_path):
    count = 10_003
    case = cane.Case(
        plots={"plot": np.arange(count), "area_ha": np.ones(count), "distance_km": np.ones(count)},
        varieties={"variety": ["A"], "yield_t_ha": [90], "pol": [14], "fibre": [12], "atr_kg_t": [140]},
        periods={"period": ["may"]},
        settings={
            "format": 2,
            "objective": "cane_t",
            "costs": {"mechanized_cut": 1, "transport_green": 1, "transport_unit": "t_km"},
        },
    )
    plan = cane.plan(case)
    plan.write(tmp_path / "plan.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "plan.xlsx")
    for name in ("planting order", "harvest calendar"):
        last_row = book.get_sheet_by_name(name, load_merged_cells=False).to_python()[-1]
        assert last_row[0].startswith("These are the largest. The other 3 ")
    assert page_of(plan, tmp_path).count("These are the largest. The other 3 ") == 2  # to cut, and to plant


def test_names_stay_text_in_the_charts(worked, tmp_path):
    period, variety = '<b>"&', "</svg><script>"
    plots = dict(worked.plots) | {"first_period": [""] * 5}
    plots["current_variety"] = [name.replace("OLD", variety) for name in plots["current_variety"]]
    varieties = dict(worked.varieties) | {"variety": [variety, "SWEET", "HEAVY"]}
    case = changed(worked, plots=plots, varieties=varieties, periods={"period": [period]}, ripening=None)
    page = page_of(cane.plan(case), tmp_path)
    assert ("<script>" in page, "<b>" in page, variety in html.unescape(page)) == (False, False, True)
    assert charts(page)["Cane by period (t)"][0].startswith(f"Season 1, {period}: ")
    assert any(tip.startswith(variety) for tip in charts(page)["Area by variety (ha)"])


def test_only_the_charts_that_have_something_to_show(worked, tmp_path):
    def titles(case):
        return list(charts(page_of(cane.plan(case), tmp_path)))

    one_season = changed(worked, {"seasons.count": 1, "seasons.idle": 0, "seasons.discount_rate": None})
    assert titles(one_season) == ["Cane by period (t)", "ATR through the season (kg/t)"]
    plots = dict(worked.plots) | {"first_period": [""] * 5}
    varieties = dict(worked.varieties) | {"atr_kg_t": [None] * 3}
    bare = changed(
        worked, {"objective": "cane_t"}, plots=plots, varieties=varieties, periods=None, ripening=None
    )
    assert titles(bare) == ["Area by age (ha)", "Area by variety (ha)", "Cane by season (t)"]


def test_a_relaxations_calendar_adds_up(worked, tmp_path):
    plan = cane.plan(worked, relax=True)
    book = sheets(plan, tmp_path)
    assert sum(column(book["harvest calendar"], "cane_t")) == pytest.approx(plan.measures["cane_t"])
    assert len(charts(page_of(plan, tmp_path))) == 4


def test_a_ceiling_far_above_the_plan_does_not_flatten_the_bars():
    chart = PeriodChart(
        title="",
        kind="bars",
        unit="t",
        categories=["a", "b"],
        series=[Series("", "", np.array([100.0, 50]))],
        least=np.array([100, np.nan]),
        most=np.array([1e9, np.nan]),
    )
    (tall, short), [(_, ends)] = chart.bars(), chart.ranges()
    assert ends == [tall.top]
    assert BOTTOM - tall.top == pytest.approx(2 * (BOTTOM - short.top), abs=0.2)
    assert tall.top < BOTTOM / 10


def test_a_case_and_its_plan_can_be_pickled_and_started_from(worked, tmp_path):
    plan = cane.plan(pickle.loads(pickle.dumps(worked)))
    assert b"pdbb.cane._" not in pickle.dumps(plan)
    opened = pickle.loads(pickle.dumps(plan))
    assert opened.prescriptions == plan.prescriptions
    assert opened.prescriptions["standing_period"] == ["", "start", "start", "", "end"]
    assert sheets(opened, tmp_path) == sheets(plan, tmp_path)
    again = cane.plan(worked, start=opened.prescriptions, time_limit=0)
    assert again.result.objective == pytest.approx(556_935.082645)


def test_a_pickled_clash_keeps_its_season(worked, tmp_path):
    plan = cane.plan(changed(worked, {"limits.min_cane_t": 3000}))
    unread, explanation = pickle.dumps(plan), plan.explanation
    assert explanation.startswith("No plan meets min_cane_t in season 1.")
    for opened in map(pickle.loads, (unread, pickle.dumps(plan))):
        assert (opened.explanation, page_of(opened, tmp_path)) == (explanation, page_of(plan, tmp_path))


def test_studies_can_be_pickled(worked, tmp_path):
    swept = cane.sweep(worked, {"seasons.count": [2, 3]}, workers=1)
    for study in (swept, cane.frontier(worked, ("margin", "cane_t"), 3, workers=1)):
        opened = pickle.loads(pickle.dumps(study))
        assert opened.rows == study.rows
        opened.write(path := tmp_path / f"{type(study).__name__}.html")
        assert "Margin, discounted (R$)" in path.read_text(encoding="utf-8")
