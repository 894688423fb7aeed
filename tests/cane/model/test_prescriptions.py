"""One season of format 2, on a case that is small enough to work out by hand."""

import csv
import pickle

import numpy as np
import openpyxl
import pytest

from pdbb import InputError, cane
from pdbb.cane._case.format.cuts import cut_of
from pdbb.cane._model.export import named_problem

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def aged():
    """A tonne earns R$ 100, and nothing else costs but field work."""
    return {
        "plots": {
            "plot": ["1/1", "1/2", "2/1", "3/1", "3/2"],
            "block": ["1", "1", "2", "3", "3"],
            "area_ha": [1, 2, 4, 8, 16],
            "distance_km": [0] * 5,
            "current_variety": ["", "OLD", "OLD", "OLD", "OLD"],
            "cut": ["", "REF", "2ºC", 5, 5],
            "yield_t_ha": [0, 70, 90, None, 0],
            "replant": ["", "", "", "optional", "opcional"],
        },
        "varieties": {"variety": ["OLD", "NEW"], "yield_t_ha": [100, 120], "pol": [14, 15], "fibre": [12, 12]}
        | {"atr_kg_t": [100, 100]},
        "settings": {"format": 2, "objective": "margin", "prices.atr_kg": 1, "seasons.ratoon": [1, 0.8, 0.5]}
        | {"costs": {"mechanized_cut": 0, "transport_green": 0, "transport_unit": "t_km"}}
        | {"costs.planting_ha": 8000, "costs.upkeep_ha": 500},
    }


def rows_of(plan, path):
    plan.write(path)
    return list(csv.DictReader(path.read_text().splitlines()))


def test_the_measures_follow_the_cut_the_estimate_and_the_field_costs(aged, tmp_path):
    plan = cane.plan(cane.Case(**aged), gap=0)
    tonnes, cost = 3 * 120 + 4 * 90 + 24 * 50, 3 * 8000 + 28 * 500
    assert plan.measures == pytest.approx({"cane_t": tonnes, "cost": cost, "margin": 100 * tonnes - cost})
    rows = rows_of(plan, tmp_path / "plan.csv")
    assert list(rows[0])[:4] == ["plot", "variety", "replant_season", "block"]
    assert [row["replant_season"] for row in rows] == ["1", "1", "", "", ""]
    # Replanting earns 4,000 a hectare, and the fifth cut 4,500.
    assert [(r["runner_up"], r["runner_up_season"], r["runner_up_loss"]) for r in rows[3:]] == [
        ("NEW", "1", "4000.0"),
        ("NEW", "1", "8000.0"),
    ]


def test_an_optional_block_may_be_replanted_with_the_variety_that_it_has(aged, tmp_path):
    aged["varieties"]["max_new_area_ha"] = [None, 3]
    aged["settings"]["costs.planting_ha"] = 1000
    plan = cane.plan(cane.Case(**aged), gap=0)
    assert [(r["variety"], r["replant_season"]) for r in rows_of(plan, tmp_path / "p.csv")[3:]] == [
        ("OLD", "1")
    ] * 2
    assert "keep(3/1,OLD)" in named_problem(plan.case, "case").column_names
    assert cane.plan(plan.case, start=plan.assignment).result.objective == pytest.approx(
        plan.result.objective
    )


def test_straw_falls_with_the_ratoon(aged):
    aged["varieties"]["straw_t_ha"] = [10, 10]
    aged["settings"]["straw"] = {"recovery": 1, "collect_cost_t": 1, "haul_cost_t_km": 0}
    assert cane.plan(cane.Case(**aged)).measures["straw_cost"] == pytest.approx(30 + 4 * 8 + 24 * 5)


def test_a_case_is_rebuilt_from_its_parts_and_from_a_pickle(aged):
    case = cane.Case(**aged)
    assert case.plots["replant"].tolist() == ["yes", "yes", "no", "optional", "optional"]
    for again in (
        cane.Case(case.plots, case.varieties, None, case.settings),
        pickle.loads(pickle.dumps(case)),
    ):
        np.testing.assert_equal(dict(again.plots), dict(case.plots))


def test_a_block_that_nothing_suits_is_named(aged):
    aged["plots"]["environment"] = ["A", "B", "", "A", "B"]
    aged["yields"] = {"variety": ["OLD", "NEW"], "environment": ["A", "B"], "yield_t_ha": [90, 90]}
    with pytest.raises(InputError, match=r"^plots, row 1, column block: the block '1' is .*\(A, B\)[^\n]*$"):
        cane.Case(**aged)


def test_a_block_too_large_for_the_caps_is_named(aged):
    aged["varieties"]["max_new_area_ha"] = [2, 2]
    assert "Block 1 is too large" in cane.plan(cane.Case(**aged)).explanation


def test_the_workbook_and_the_report_begin_with_the_planting_order(aged, tmp_path):
    plan = cane.plan(cane.Case(**aged))
    plan.write(tmp_path / "plan.xlsx")
    order, totals, *_ = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert list(order.values) == [("block", "plots", "area_ha", "variety"), ("1", "1, 2", 3, "NEW")]
    assert list(totals.values)[1:] == [("NEW", 2, 3), ("Total", 2, 3)]
    plan.write(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert page.partition("<h2>")[2].startswith("To plant: 2 plots, 3.00 ha")
    assert "3 plots, 28.00 ha (by choice: 2 plots, 24.00 ha)" in page
    assert "Upkeep of ratoons" in page


def test_sweeps_and_frontiers_choose_whether_to_replant(aged):
    case = cane.Case(**aged)
    swept = cane.sweep(case, {"costs.planting_ha": [8000, 0], "seasons.ratoon": [[1, 0.25]]}, workers=1)
    assert [row["cane_t"] for row in swept.rows] == [27 * 120 + 360] * 2
    front = cane.frontier(case, ("margin", "cane_t"), points=3, workers=1)
    assert [row["cane_t"] for row in front.rows] == [1920, 3600]


@pytest.mark.parametrize(
    ("cut", "spellings"),
    [
        (3, "3|03|3ºC|3 C|3ºCB|3°c|3º|3o corte|3º Corte|3.0|3,0|C3|corte 3|3.º C|3C 12M"),
        (1, "1|12M|18M|15MB|18 meses|1C 18M|1ºC-12M|CANA DE ANO|cana de ano e meio|Cana-planta"),
        (0, "0|00|REF|Reforma|ref.|EM REFORMA"),
        (12, "12|12ºC"),
        (None, "EXP|1,5|-1|2024|3/4|soca|3ª soca"),
    ],
)
def test_cuts_as_mills_write_them(cut, spellings):
    assert {text: cut_of(text) for text in spellings.split("|")} == dict.fromkeys(spellings.split("|"), cut)


@pytest.mark.parametrize("given", ["1; 0,9", "[1, 0.9]", "100% 90%", "1,0.9", "1, 0,9", (1, "90%")])
def test_ratoon_factors_as_people_type_them(aged, given):
    aged["settings"]["seasons.ratoon"] = given
    assert cane.Case(**aged).settings["seasons.ratoon"] == (1, 0.9)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("seasons.ratoon", [100, 88], "as a share of the first's"),
        ("seasons.ratoon", [1, 0], "as a share of the first's"),
        ("format", 1, "the setting costs.planting_ha needs format = 2"),
        ("costs.defaults.plots.cut", 2, "if defaults.plots.cut is meant, put its line above"),
        ("defaults.plots.distance", 2, "did you mean defaults.plots.distance_km"),
        ("values.plots.area_ha.1", ["x"], "for a column of words"),
        (
            "values.plots.cut.otherwise",
            "many",
            "in the setting values.plots.cut.otherwise, 'many' is not a cut",
        ),
        ("defaults.plots.current_variety", "NWE", "in the setting defaults.plots.current_variety, 'NWE'"),
        (
            "skip.plots.blok",
            ["1"],
            "there is no column blok, which skip.plots.blok names; did you mean block",
        ),
        ("skip.plots.distance_km", [0], "leaves no row"),
    ],
)
def test_a_setting_that_cannot_be_honoured_is_refused_by_name(aged, key, value, message):
    aged["settings"][key] = value
    with pytest.raises(InputError, match=message):
        cane.Case(**aged)
