"""Format 2 against an independent reading of it, solved by another solver."""

import csv

import numpy as np
import pytest
import seasons
from random_cases import aged_case, texts_of

from pdbb import InputError, cane
from pdbb._tables.csv_text import csv_text
from pdbb.cane._case.writing import write_case
from pdbb.cane._model.plan_table import read_plan
from pdbb.cane._model.review import review

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def read_both(folder, case):
    """None if both readings find a block that nothing suits."""
    write_case(folder, texts_of(case))
    theirs = seasons.Case(folder)
    try:
        return cane.read_case(folder), theirs
    except InputError as error:
        if "no variety has a yield in all of its environments" not in str(error):
            raise
    with pytest.raises(SystemExit, match="no prescription"):
        seasons.matrices(theirs)
    return None


@pytest.mark.parametrize("seed", range(120))
def test_the_status_and_the_optimum_agree(tmp_path, seed):
    if not (both := read_both(tmp_path, aged_case(seed, 6 + seed % 17, 3 + seed % 4))):
        return
    ours, theirs = both
    for relax in (True, False):
        plan, expected = cane.plan(ours, gap=0, relax=relax), seasons.solve(theirs, gap=0, relax=relax)
        assert plan.result.status == expected["status"]
        if expected["status"] == "optimal":
            assert plan.result.objective == pytest.approx(expected["objective"], rel=1e-7)
    if plan.assignment:
        plan.write(tmp_path / "plan.csv")
        verdict = seasons.check(theirs, tmp_path / "plan.csv")
        assert verdict == {"objective": pytest.approx(plan.result.objective, rel=1e-12), "broken": []}
        assert not review(ours, read_plan(ours, tmp_path / "plan.csv")).broken
    else:
        assert plan.conflict


@pytest.mark.parametrize("seed", range(30))
def test_any_plan_is_judged_alike(tmp_path, seed):
    if not (both := read_both(tmp_path, aged_case(seed))):
        return
    (ours, theirs), rng = both, np.random.default_rng(seed)
    for unit in (theirs.unit, theirs.unit, np.arange(12)):
        replanted = (theirs.replant == "yes") | (
            (theirs.replant == "optional") & (rng.random(12) < 0.5)[unit]
        )
        variety = np.where(replanted, rng.integers(0, 4, 12)[unit], theirs.current)
        table = {"plot": ours.plots["plot"], "variety": ours.varieties["variety"][variety]}
        (tmp_path / "plan.csv").write_text(csv_text(table | {"replant_season": np.where(replanted, "1", "")}))
        verdict = seasons.check(theirs, tmp_path / "plan.csv")
        checked = review(ours, read_plan(ours, tmp_path / "plan.csv"))
        assert checked.objective == pytest.approx(verdict["objective"], rel=1e-12)
        assert bool(checked.broken) == bool(verdict["broken"])
        assert ("blocks" in checked.broken) == ("blocks" in verdict["broken"])
        assert ("yields" in checked.broken) == ("allowed prescriptions" in verdict["broken"])


@pytest.mark.parametrize("name", ["export", "export-clean"])
def test_an_export_gives_the_optimum_of_its_clean_twin(data, name):
    rows = csv.DictReader((data / "format2" / "expected.csv").read_text().splitlines())
    expected = next(float(row["objective"]) for row in rows if row["case"] == name)
    result = cane.plan(cane.read_case(data / "format2" / name), gap=0).result
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=1e-12))
