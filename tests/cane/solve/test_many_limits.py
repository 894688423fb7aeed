"""Mills with hundreds of limits, or with ties, get a plan without a tree. Each is known to have one."""

import pytest
from known_plans import Mill, mill_with_a_plan

import pdbb
from pdbb import cane
from pdbb.cane._case.generate import generate_case
from pdbb.cane._model.vectors import build_problem

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    "shape", [{"periods": 16}, {"varieties": 130}, {"ties": 50}, {"block": 5}, {"width": 0.005}], ids=str
)
def test_a_plan_is_found_at_the_root(shape):
    plan = cane.plan(mill_with_a_plan(Mill(plots=1500, **shape), seed=7), gap=0.02, node_limit=1)
    assert plan.result.status == "optimal"


def test_varieties_with_no_seed_cane_change_no_bound():
    """They are never priced, but the listed matrix has their columns."""
    tables = generate_case("renewal", 300, seed=7)
    count = len(tables["varieties"]["variety"])
    tables["varieties"]["max_new_area_ha"] = [None if k % 4 else 0 for k in range(count)]
    case = cane.Case(**tables)
    priced = cane.plan(case, relax=True).result
    assert priced.objective == pytest.approx(pdbb.solve(build_problem(case), relax=True).objective, rel=1e-7)
