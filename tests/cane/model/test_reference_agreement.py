"""The whole model against an independent reading of it, solved by another solver."""

import csv

import numpy as np
import pytest
import reference
from random_cases import IGNORE_RAISED_CAPS, random_case, straw_case, texts_of

from pdbb import cane
from pdbb._tables.csv_text import csv_text
from pdbb.cane._case.examples import write_example
from pdbb.cane._case.writing import write_case
from pdbb.cane._model.prescriptions import whole_planting
from pdbb.cane._model.review import review

pytestmark = pytest.mark.filterwarnings(IGNORE_RAISED_CAPS)
REFERENCE_NAMES = {
    "replant": "allowed varieties",
    "yields": "allowed varieties",
    "max_plots_per_variety": "cap on plots",
    "max_area_share": "cap on area",
    "max_new_area_ha": "cap on area",
}


@pytest.fixture(params=range(100))
def both(request, tmp_path):
    """One case as we read it, and as the reference does."""
    seed = request.param
    draw = random_case if seed < 60 else straw_case
    write_case(tmp_path, texts_of(draw(seed, plots=5 + seed % 7, varieties=3 + seed % 4)))
    return cane.read_case(tmp_path), reference.read_model(tmp_path)


def test_the_status_and_the_optimum_agree(both, tmp_path):
    case, model = both
    for relax in (True, False):
        plan = cane.plan(case, gap=0, relax=relax)
        expected = reference.solve(model, gap=0, lp_method="simplex" if relax else None)
        assert plan.result.status == expected["status"]
        if expected["status"] == "optimal":
            assert plan.result.objective == pytest.approx(expected["objective"], rel=1e-7)
    if plan.assignment:
        plan.write(tmp_path / "plan.csv")
        verdict = reference.check(model, tmp_path / "plan.csv")
        assert verdict == {"objective": pytest.approx(plan.result.objective, rel=1e-12), "broken": []}


@pytest.mark.parametrize("seed", range(100, 124))
def test_larger_cases_agree_within_the_gap(tmp_path, seed):
    write_case(tmp_path, texts_of(random_case(seed, plots=12 + 3 * (seed % 17), varieties=3 + seed % 6)))
    ours = cane.plan(cane.read_case(tmp_path)).result
    theirs = reference.solve(reference.read_model(tmp_path))
    assert ours.status == theirs["status"]
    if ours.status == "optimal":  # both intervals hold the optimum, so they overlap
        intervals = np.sort([[ours.objective, ours.bound], [theirs["objective"], theirs["bound"]]])
        assert intervals[:, 0].max() <= intervals[:, 1].min() + 1e-8 * abs(ours.objective)


def test_any_plan_is_judged_alike(both, tmp_path):
    case, model = both
    rng = np.random.default_rng(0)
    for keeps_the_rules in [True] * 4 + [False]:
        choice = (rng.random(model.allowed.shape) + keeps_the_rules * model.allowed).argmax(axis=1)
        table = {"plot": model.plots, "variety": np.array(model.varieties)[choice]}
        (tmp_path / "plan.csv").write_text(csv_text(table))
        verdict, checked = (
            reference.check(model, tmp_path / "plan.csv"),
            review(case, whole_planting(case, choice)),
        )
        # Once standing cane is changed, what counts as newly planted is a matter of definition.
        undefined = {"cap on area"} if "replant" in checked.broken else set()
        assert {REFERENCE_NAMES.get(k, k) for k in checked.broken} - undefined == set(
            verdict["broken"]
        ) - undefined
        assert checked.objective == pytest.approx(verdict["objective"], rel=1e-12)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_expected_answer(data, tmp_path):
    rows = list(csv.DictReader((data / "format1" / "expected.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        if not (folder := data / "format1" / row["case"]).exists():
            write_example(row["case"], folder := tmp_path / row["case"])
        result = cane.plan(cane.read_case(folder)).result
        assert result.status == row["status"], row["case"]
        if row["objective"]:
            least, most = sorted([result.objective, result.bound])
            assert least - 1e-5 <= float(row["objective"]) <= most + 1e-5, row["case"]
            assert result.objective == pytest.approx(float(row["objective"]), rel=1e-4), row["case"]
