"""Generated mills that have few units to meet their limits with, under the shipped tuning."""

import pytest

from pdbb import cane
from pdbb._solver import limiting_search
from pdbb.cane._generate_mill import write_mill

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def planned(folder, family, plots, seed, work, **options):
    write_mill(family, plots, folder / "mill", varieties=20, seed=seed)
    with limiting_search(work):
        return cane.plan(cane.read_case(folder / "mill"), threads=1, **options)


@pytest.mark.parametrize(
    ("family", "plots", "seed", "form"),
    [
        ("july-replan", 2000, 4, "wide assignment"),
        ("farm-harvest", 1000, 14, "wide assignment"),
        ("farm-harvest", 600, 4, "general"),
    ],
)
def test_a_mill_with_a_few_large_farms_gets_a_plan(tmp_path, family, plots, seed, form):
    plan = planned(tmp_path, family, plots, seed, 1e9, gap=0.1)
    assert plan.result.structure.startswith(form)  # by cluster, or listed with switches
    assert plan.result.status == "optimal"
    assert plan.result.statistics["window_walks"]["found"]


@pytest.mark.parametrize("seed", [5, 6])
def test_annealing_leaves_the_tree_its_work_among_a_dozen_units(tmp_path, seed):
    assert planned(tmp_path, "fixed-months", 30, seed, 1e9).result.status == "optimal"


def test_a_node_on_which_the_simplex_stalls_does_not_hold_up_the_search(tmp_path):
    """A dive here meets an infeasible node on which the simplex would make 50,000 pivots."""
    statistics = planned(tmp_path, "farm-harvest", 300, 2, 1.5e9).result.statistics
    assert statistics["diving"]["work"] < 1.2e9
