import itertools

import numpy as np
import pytest
import reference
from random_cases import random_case

import pdbb
from pdbb import cane
from pdbb.cane._case.generate import write_generated
from pdbb.cane._model.measures import Harvests, cost_parts
from pdbb.cane._model.prescriptions import whole_planting
from pdbb.cane._model.review import review
from pdbb.cane._model.vectors import build_problem


@pytest.mark.parametrize(
    ("unit", "costs"),
    [("ha_km", [520, 1020, 540, 1040, 2040, 4040]), ("t_km", [1500, 3000, 2500, 5000, 4000, 8000])],
)
def test_costs_by_hand(small, unit, costs):
    small["settings"]["costs"]["transport_unit"] = unit
    assert build_problem(cane.Case(**small)).c.tolist() == costs


def test_a_variety_can_have_its_own_rate(small):
    small["varieties"]["mechanized_cut"] = [np.nan, 1]
    assert build_problem(cane.Case(**small)).c.tolist() == [520, 120, 540, 1040, 2040, 440]


def test_rows_are_the_plots_and_then_the_limits(small):
    small["settings"]["limits"] = {"min_pol": 14, "max_fibre": 13}
    small["varieties"]["max_plots"] = [None, 2]
    problem = build_problem(cane.Case(**small))
    expected = np.vstack([np.kron(np.eye(3), [1, 1]), [-2, 4] * 3, [-3, 0] * 3, [0, 1] * 3])
    np.testing.assert_array_equal(problem.A.toarray(), expected)
    assert problem.row_lower.tolist() == [1, 1, 1, 0, -np.inf, -np.inf]
    assert problem.row_upper.tolist() == [1, 1, 1, np.inf, 0, 2]
    assert problem.integer.all()
    assert (problem.upper == 1).all()


def test_every_assignment_is_judged_by_the_plain_meaning_of_the_limits(small):
    small["settings"]["limits"] = {"min_pol": 14, "max_fibre": 12, "max_plots_per_variety": 1}
    small["varieties"]["max_plots"] = [None, 2]
    case = cane.Case(**small)
    for choice in itertools.product([0, 1], repeat=3):
        rich = sum(choice)
        pol, fibre = 12 + 2 * rich, 10 + rich
        readings = review(case, whole_planting(case, np.array(choice, np.int32))).readings
        assert [reading.value for reading in readings] == pytest.approx([pol, fibre, 3 - rich, rich])
        assert [reading.met for reading in readings] == [pol >= 14, fibre <= 12, rich >= 2, rich <= 2]


def test_a_model_of_several_blocks_is_the_reference_one(tmp_path):
    write_generated("paper", 20_000, tmp_path, varieties=7)
    c, A, lower, upper, *_ = reference.matrices(reference.read_model(tmp_path))
    problem = build_problem(cane.read_case(tmp_path))
    np.testing.assert_allclose(problem.c, c, rtol=1e-14)
    assert (problem.A - A).count_nonzero() == 0
    np.testing.assert_array_equal([problem.row_lower, problem.row_upper], [lower, upper])


@pytest.fixture
def mill(small):
    """Plot 007 has no environment, b may only be rich, and c stands with a pair that is not listed."""
    small["plots"] |= {"environment": ["", "A", "A"], "replant": ["yes", "yes", "no"]}
    small["plots"]["current_variety"] = ["rich", "lean", "lean"]
    small["varieties"] |= {
        "atr_kg_t": [100, 150],
        "maturity": ["early", "late"],
        "max_new_area_ha": [None, 2],
    }
    small["yields"] = {"variety": ["rich"], "environment": ["A"], "yield_t_ha": [80]}
    small["settings"] |= {"objective": "margin", "prices.atr_kg": 0.5}
    return small


def test_a_mills_model_by_hand(mill):
    limits = {"average": "tonnes", "min_pol": 14, "min_cane_t": 420, "max_cane_t": 500, "max_area_share": 0.5}
    mill["settings"]["limits"] = limits | {"maturity": {"late": [0.25, 0.5]}}
    problem = build_problem(cane.Case(**mill))
    assert problem.maximize
    assert problem.c.tolist() == [2500 - 520, 7500 - 1020, 12000 - 840, 10000 - 2040]
    rows = [
        ([1, 1, 0, 0], 1, 1),
        ([0, 0, 1, 0], 1, 1),
        ([0, 0, 0, 1], 1, 1),
        ([-100, 400, 640, -400], 0, np.inf),
        ([50, 100, 160, 200], 420, 500),
        ([0, 1, 2, 0], 1.75, 3.5),
        ([1, 0, 0, 4], -np.inf, 4),  # what stands, not half of the 7 ha
        ([0, 1, 2, 0], -np.inf, 3.5),
        ([0, 1, 2, 0], -np.inf, 2),
    ]
    assert list(zip(problem.A.toarray().tolist(), problem.row_lower, problem.row_upper, strict=True)) == rows


def test_standing_cane_above_a_cap_is_warned_of_once(mill):
    mill["settings"]["limits.max_area_share"] = 0.5
    with pytest.warns(UserWarning, match="standing cane alone exceeds max_area_share for lean,") as caught:
        assert cane.plan(cane.Case(**mill)).conflict == ("max_area_share", "max_new_area_ha")
    assert len(caught) == 1


def test_a_review_names_the_plots_whose_variety_is_not_allowed(mill):
    case = cane.Case(**mill)
    checked = review(case, whole_planting(case, np.array([0, 0, 1])))
    assert checked.misplanted == {"replant": ["c"], "yields": ["b"]}
    assert checked.broken == ["replant", "yields"]


@pytest.mark.parametrize("seed", range(10))
def test_the_matrix_is_exactly_what_problem_would_make_of_it(seed):
    built = build_problem(cane.Case(**random_case(seed, plots=20_000)))
    validated = pdbb.Problem(built.c, built.A, built.row_lower, built.row_upper)
    assert type(built.A) is type(validated.A)
    for name in ("data", "indices", "indptr"):
        part = getattr(built.A, name)
        np.testing.assert_array_equal(part, getattr(validated.A, name), strict=True)
        assert not part.flags.writeable


@pytest.mark.parametrize("seed", range(4))
def test_the_parts_of_the_cost_add_up_to_it(seed):
    case = cane.Case(**random_case(seed))
    amounts = Harvests(case, whole_planting(case, np.arange(9) % 4).prescriptions).seasons[0]
    np.testing.assert_allclose(sum(cost_parts(amounts).values()), amounts["cost"], rtol=1e-13)
