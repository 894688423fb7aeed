import itertools
import runpy

import numpy as np
import pytest

from pdbb import cane
from pdbb.cane._generate import write_generated
from pdbb.cane._model import BLOCK, build_problem
from pdbb.cane._pairs import whole_planting
from pdbb.cane._review import review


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
        readings = review(case, whole_planting(np.array(choice, np.int32))).readings
        assert [reading.value for reading in readings] == pytest.approx([pol, fibre, 3 - rich, rich])
        assert [reading.met for reading in readings] == [pol >= 14, fibre <= 12, rich >= 2, rich <= 2]


def test_a_model_of_several_blocks_is_the_reference_one(shared, tmp_path):
    reference = runpy.run_path(str(shared / "tools" / "reference.py"))
    write_generated("paper", BLOCK // 3, tmp_path, varieties=7)
    c, A, lower, upper, *_ = reference["matrices"](reference["read_model"](tmp_path))
    problem = build_problem(cane.read_case(tmp_path))
    np.testing.assert_allclose(problem.c, c, rtol=1e-14)
    assert (problem.A - A).count_nonzero() == 0
    np.testing.assert_array_equal([problem.row_lower, problem.row_upper], [lower, upper])
