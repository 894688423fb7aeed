"""Rules and ages against an independent reading of them, solved by another solver."""

import field
import numpy as np
import pytest
from random_cases import field_case, texts_of
from wide_paths import PATHS, taking_path

from pdbb import InputError, cane
from pdbb._solver import Listing
from pdbb.cane._case.case import codes
from pdbb.cane._case.writing import write_case
from pdbb.cane._model.measures import Harvests
from pdbb.cane._model.plan_table import read_plan
from pdbb.cane._model.prescriptions import by_plot
from pdbb.cane._model.program import Program
from pdbb.cane._model.review import review

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def read_both(folder, case):
    """None if a block has no prescription, or is split by window, which the reference does not do."""
    write_case(folder, texts_of(case))
    try:
        ours = cane.read_case(folder)
    except InputError as error:
        if "no variety has a yield in all of its environments" not in str(error):
            raise
        return None
    return None if codes(ours).units.is_split.any() else (ours, field.Case(folder))


def assert_agrees(ours, theirs, expected, relax, folder):
    reports = []
    plan = cane.plan(ours, gap=0, relax=relax, callback=reports.append)
    assert plan.result.status == expected["status"]
    if expected["status"] != "optimal":
        return
    optimum = expected["objective"]
    assert plan.result.objective == pytest.approx(optimum, rel=1e-6)
    for bound in (report.bound for report in (*reports, plan.result) if report.bound is not None):
        assert theirs.sign * (bound - optimum) <= 1e-7 * abs(optimum)
    if not relax:
        plan.write(folder / "plan.csv")
        verdict = field.check(theirs, folder / "plan.csv")
        assert verdict == {"objective": pytest.approx(plan.result.objective, rel=1e-10), "broken": []}
        assert not review(ours, read_plan(ours, folder / "plan.csv")).broken


@pytest.mark.parametrize("seed", range(50))
def test_rules_and_ages_agree_listed_and_priced(tmp_path, seed):
    if not (both := read_both(tmp_path, field_case(seed, 5 + seed % 4))):
        return
    for relax in (True, False):
        expected = field.solve(both[1], gap=0, relax=relax)
        for path in ("listed", PATHS[2 + seed % 3]):
            with taking_path(path):
                assert_agrees(*both, expected, relax, tmp_path)


@pytest.mark.parametrize("seed", range(30))
def test_the_matrix_the_pricing_and_the_check_have_one_definition(tmp_path, seed):
    if not (both := read_both(tmp_path, field_case(seed))):
        return
    case, rng = both[0], np.random.default_rng(seed)
    program = Program(case, bars=False)
    listing, units = Listing(program), len(program.units)
    assert np.bincount(listing.groups, minlength=units).tolist() == program.counts.tolist()
    duals = rng.normal(size=program.rows.count) * (rng.random(program.rows.count) < 0.5)
    reduced = (listing.problem.c - listing.problem.A[units:].T @ duals)[: len(listing.groups)]
    firsts = (program.counts.cumsum() - program.counts).astype(int)
    least, size = np.minimum.reduceat(reduced, firsts), np.abs(reduced).max()
    priced = program.at(duals, 1).within(program.units, np.full(units, np.inf))
    assert priced.least == pytest.approx(least, abs=1e-11 * size)
    assert priced.excess == pytest.approx(reduced - least[listing.groups], abs=1e-11 * size)

    taken = firsts + rng.integers(program.counts)
    planting = by_plot(case, program.prescriptions(program.units, listing.choices[taken]), None)
    point, checked = program.point_of(planting), review(case, planting)
    assert not checked.misplanted
    assert (program.ranks(program.units, program.paths_of(point.choices)) == taken - firsts).all()
    x = listing.x_of(point)
    assert listing.problem.c @ x == pytest.approx(checked.objective, rel=1e-10)
    activity, harvests = (
        listing.problem.A[units:, : len(reduced)] @ x[: len(reduced)],
        Harvests(case, planting.prescriptions),
    )
    for limit, span in program.rows.spans.items():
        missed = (limit.sign * (activity[span] - limit.row_bounds)).clip(0)
        assert limit.assess(harvests, planting).missed == pytest.approx(missed, rel=1e-9, abs=1e-6)
