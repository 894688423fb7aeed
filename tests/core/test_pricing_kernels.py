"""The kernels that generation uses, against plain NumPy."""

import numpy as np
import pytest
from wide_paths import jobs

from pdbb._core.model.shortlist import Shortlist
from pdbb._core.model.two_parts import TwoPartGroups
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


@pytest.mark.parametrize("seed", range(5))
def test_pairs_are_priced_as_if_they_were_listed(seed):
    rng, groups, width, stage_starts = np.random.default_rng(seed), 7, 3, whole([0, 4, 4, 13])
    scales, rates, weights = rng.random((2, 13)), rng.normal(size=(3, 13)), rng.random((groups, 2))
    offers, offer_of = rng.random((2, 13)) < 0.7, whole(rng.integers(2, size=groups))
    rate, scale = (whole(rng.integers(count, size=(groups, 2))) for count in (3, 2))
    first = np.where(rng.random((groups, 3, width)) < 0.8, rng.normal(size=(groups, 3, width)), np.inf)
    second = np.where(
        offers[offer_of], (weights[..., None] * scales[scale] * rates[rate]).sum(axis=1), np.inf
    )
    listed = (second[..., None] + first[:, np.repeat(range(3), np.diff(stage_starts))]).reshape(groups, -1)
    excess = listed - listed.min(axis=1, keepdims=True)

    terms = whole(2 * np.arange(groups + 1)), rate.ravel(), scale.ravel(), weights.ravel()
    kernel, every = TwoPartGroups(stage_starts, scales, offers, offer_of, *terms), whole(range(groups))
    least, counts, pairs, reduced = kernel.price(rates, first, every, np.full(groups, 1.5))
    assert kernel.second_parts(rates, every) == pytest.approx(second)
    assert least == pytest.approx(listed.min(axis=1))
    assert (counts.tolist(), pairs.tolist()) == (
        (excess <= 1.5).sum(axis=1).tolist(),
        np.nonzero(excess <= 1.5)[1].tolist(),
    )
    assert reduced == pytest.approx(excess[excess <= 1.5])


@pytest.mark.parametrize("kind", ["plain", "ties", "switches"])
def test_differences_from_a_plan_leave_every_slack_as_it_was(kind):
    model, rng = build_model(jobs(kind, 9, 5), False)[0], np.random.default_rng(0)
    n, grouped = model.columns, model.matrix.grouped
    relative = model.relative_to(model.least_in_each_group(rng.random(grouped)))
    x = np.append(rng.dirichlet(np.ones(5), 9), rng.random(n - grouped))
    assert relative.upper[n:] - relative.sparse @ x == pytest.approx(model.upper[n:] - model.sparse @ x)
    assert relative.cost @ x + relative.offset == pytest.approx(model.cost @ x + model.offset)
