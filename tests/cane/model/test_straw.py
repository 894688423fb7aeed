import csv
import re

import openpyxl
import pytest

from pdbb import InputError, cane
from pdbb.cane._model.vectors import build_problem


@pytest.fixture
def straw(small):
    """The green plots give 5 and 20 t under lean, and twice that under rich. Plot b is burnt."""
    small["varieties"] |= {"straw_t_ha": [10, 20], "straw_mj_t": [1000, 2000]}
    rates = {"collect_cost_t": 30, "haul_cost_t_km": 2, "collect_mj_t": 100, "haul_mj_t_km": 10}
    small["settings"]["straw"] = {"recovery": 0.5} | rates
    return small


@pytest.mark.parametrize(
    ("objective", "maximised", "amounts"),
    [
        ("straw_cost", False, [250, 500, 0, 0, 800, 1600]),
        ("custo total", False, [770, 1520, 540, 1040, 2840, 5640]),
        ("Energia", True, [4, 18, 0, 0, 17, 74]),
    ],
)
def test_the_measures_by_hand(straw, objective, maximised, amounts):
    straw["settings"]["objective"] = objective
    problem = build_problem(cane.Case(**straw))
    assert (problem.maximize, problem.c.tolist()) == (maximised, pytest.approx(amounts))


def test_a_limit_on_energy_shows_in_every_format_with_its_cost(straw, tmp_path):
    straw["settings"] |= {"objective": "total_cost", "limits.min_energy_gj": 30}
    plan = cane.plan(cane.Case(**straw))
    totals = {"cane_t": 400, "cost": 3600, "straw_cost": 1300, "total_cost": 4900, "energy_gj": 35}
    assert plan.measures == pytest.approx(totals)
    for name in ("plan.csv", "plan.xlsx", "plan.html"):
        plan.write(tmp_path / name)
    rows = csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    assert [float(row["energy_gj"]) for row in rows] == [18, 0, 17]
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert {"straw_cost", "total_cost", "energy_gj"} <= set(next(book["varieties"].values))
    assert list(book["limits"].values)[1][-1] == "R$ 49.1 per GJ"  # 2,800 for 57 GJ on plot c
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("35 GJ", "at least 30 GJ", "Collection of straw", "R$ 4,900"))


def test_a_clash_of_straw_limits_is_explained(straw):
    straw["settings"]["limits"] = {"min_energy_gj": 50, "max_straw_cost": 1400, "max_fibre": 13}
    plan = cane.plan(cane.Case(**straw))
    assert plan.conflict == ("max_straw_cost", "min_energy_gj")
    assert "Lower min_energy_gj from 50 GJ to 35 GJ" in plan.explanation
    assert "Raise max_straw_cost from R$ 1,400 to R$ 1,850" in plan.explanation


def test_burnt_plots_give_nothing(straw):
    straw["plots"]["harvest"] = ["manual"] * 3
    straw["settings"]["objective"] = "energy_gj"
    plan = cane.plan(cane.Case(**straw))
    assert (plan.result.status, plan.measures["energy_gj"], plan.measures["straw_cost"]) == ("optimal", 0, 0)
    straw["settings"]["limits.min_energy_gj"] = 1
    assert cane.plan(cane.Case(**straw)).conflict == ("min_energy_gj",)


def test_a_long_haul_can_use_more_energy_than_it_brings(straw):
    straw["settings"]["straw"]["haul_mj_t_km"] = 400
    straw["settings"] |= {"objective": "energy_gj", "limits.min_energy_gj": -20}
    assert cane.plan(cane.Case(**straw)).measures["energy_gj"] == pytest.approx(-15.5 - 4)


def test_a_measure_without_its_inputs_is_left_out_or_refused(straw):
    straw["varieties"]["straw_mj_t"] = [1000, None]
    assert list(cane.plan(cane.Case(**straw)).measures) == ["cane_t", "cost", "straw_cost", "total_cost"]
    del straw["settings"]["straw"]["recovery"]
    straw["settings"] |= {"objective": "straw_cost", "limits.min_energy_gj": 1}
    with pytest.raises(InputError) as refusal:
        cane.Case(**straw)
    assert str(refusal.value).splitlines() == [
        "settings: the setting straw.recovery is missing, but the objective straw_cost needs it",
        "varieties, row 2, column straw_mj_t: is blank, but limits.min_energy_gj needs it",
    ]


@pytest.mark.parametrize("header", ["Energia da palha (MJ/t)", "PCI da palha", "Straw energy (MJ/t)"])
def test_other_headers(straw, header):
    varieties = straw["varieties"]
    varieties |= {"Palha (t/ha)": varieties.pop("straw_t_ha"), header: varieties.pop("straw_mj_t")}
    assert cane.plan(cane.Case(**straw)).measures["energy_gj"] == pytest.approx(21)
    varieties["Energia da palha (kcal/kg)"] = varieties.pop(header)
    with pytest.raises(InputError, match=re.escape("kcal/kg")):
        cane.Case(**straw)
