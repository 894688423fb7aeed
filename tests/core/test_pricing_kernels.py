"""The kernels that generation uses, against plain NumPy."""

import numpy as np
import pytest
from wide_paths import jobs

from pdbb._core.model.path_pool import PathPool
from pdbb._core.model.shortlist import Shortlist
from pdbb._solver.model import build_model


def whole(values):
    return np.array(values, np.int32)


def shortlisted(reduced, most, seed=0, ceiling=np.inf, resolution=1e-9):
    arguments = whole([0]), whole([0]), whole([len(reduced)]), np.array(reduced, float)
    return Shortlist(most, seed).select(*arguments, np.array([ceiling]), np.array([resolution]))[0].tolist()


def test_a_shortlist_has_the_cheapest_within_the_ceiling():
    assert shortlisted([5, 0, np.inf, 2, 1], 3) == [1, 3, 4]
    assert shortlisted([5, 0, np.inf, 2, 1], 9, ceiling=1.5) == [1, 4]
    assert shortlisted([np.inf], 2) == []


def test_a_shortlist_takes_any_one_of_each_set_of_twins():
    drawn = {tuple(shortlisted([1, 0, 1, 1, 2], 2, seed)) for seed in range(40)}
    assert drawn == {(0, 1), (1, 2), (1, 3)}


def test_a_coarse_shortlist_still_has_the_very_cheapest():
    assert all(2 in shortlisted([0.2, 0.1, 0, 0.3], 1, seed, resolution=0.5) for seed in range(20))


@pytest.mark.parametrize("longest", [1, 2, 7])
def test_a_pool_gives_each_path_one_number_for_good(longest):
    pool, rng = PathPool(longest), np.random.default_rng(longest)
    batches = [whole(rng.integers(0, 5, (count, longest))) for count in (3, 0, 5000, 40)]
    numbers = np.concatenate([pool.numbers(batch) for batch in batches])
    paths = np.concatenate(batches)
    assert (pool.paths(numbers) == paths).all()
    assert len(set(numbers.tolist())) == len(np.unique(paths, axis=0))


@pytest.mark.parametrize("kind", ["plain", "ties", "switches"])
def test_differences_from_a_plan_leave_every_slack_as_it_was(kind):
    model, rng = build_model(jobs(kind, 9, 5), False)[0], np.random.default_rng(0)
    n, grouped = model.columns, model.matrix.grouped
    relative = model.relative_to(model.least_in_each_group(rng.random(grouped)))
    x = np.append(rng.dirichlet(np.ones(5), 9), rng.random(n - grouped))
    assert relative.upper[n:] - relative.sparse @ x == pytest.approx(model.upper[n:] - model.sparse @ x)
    assert relative.cost @ x + relative.offset == pytest.approx(model.cost @ x + model.offset)
