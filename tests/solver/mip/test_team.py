"""The search on several threads: the same answer, and clean stops."""

import threading

import numpy as np
import pytest
from classic_problems import CLASSICS
from random_problems import assert_agrees, scipy_answer

import pdbb
from pdbb._options import Options
from pdbb._solver.mip import tree


@pytest.fixture(autouse=True)
def any_number_of_cores(monkeypatch):
    monkeypatch.setattr(Options, "thread_count", property(lambda options: options.threads or 2))


@pytest.fixture
def four_lanes(vary):
    """From the first job on, where a small model would otherwise never have more than one."""
    vary({"tree.work_to_double_lanes": (0, 0), "tree.shortest_turn": 3e4})


def market_split(seed=0, rows=4, columns=36):
    """Cornuéjols and Dawande's model, whose tree is vast."""
    A = np.random.default_rng(seed).integers(0, 100, (rows, columns))
    misses, halves = np.hstack([np.eye(rows), -np.eye(rows)]), A.sum(axis=1) // 2
    is_item = np.arange(columns + 2 * rows) < columns
    upper = np.where(is_item, 1, np.inf)
    return pdbb.Problem(1.0 * ~is_item, np.hstack([A, misses]), halves, halves, 0, upper, is_item)


def facts(result):
    work = {name: (part["calls"], part["work"], part["found"]) for name, part in result.statistics.items()}
    return result.status, result.x.tolist(), result.bound, result.nodes, result.pivots, work


def test_a_long_search_uses_threads_and_repeats_exactly(monkeypatch):
    threads_seen, run = set(), tree._Turn.run
    monkeypatch.setattr(tree._Turn, "run", lambda turn: threads_seen.add(threading.get_ident()) or run(turn))
    alone = facts(pdbb.solve(market_split(), node_limit=60_000, threads=1))
    assert threads_seen == {threading.get_ident()}
    for threads in (2, 5):
        assert facts(pdbb.solve(market_split(), node_limit=60_000, threads=threads)) == alone
    assert len(threads_seen) > 2


def test_a_short_search_starts_no_thread(monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", lambda _: pytest.fail("a thread was started"))
    assert pdbb.solve(market_split(), node_limit=300, threads=2).nodes == 300


@pytest.mark.parametrize("make", CLASSICS)
def test_several_lanes_find_the_optimum(four_lanes, make):
    for problem in map(make, range(100, 115)):
        one, three = (pdbb.solve(problem, gap=0, threads=threads) for threads in (1, 3))
        assert_agrees(problem, three, scipy_answer(problem))
        assert (one.objective, one.nodes, one.pivots) == (three.objective, three.nodes, three.pivots)


def test_a_larger_node_limit_never_does_worse_on_several_lanes(four_lanes):
    limits = [*range(1, 40, 3), *range(40, 3000, 170)]
    results = [pdbb.solve(market_split(1), node_limit=nodes) for nodes in limits]
    assert [result.nodes for result in results] == limits
    objectives = [np.inf if result.x is None else result.objective for result in results]
    assert objectives == sorted(objectives, reverse=True)
    assert objectives[-1] < objectives[0]


@pytest.mark.parametrize("how", ["time", "callback", "ctrl-c"])
def test_a_stop_keeps_the_point_and_leaves_no_thread(four_lanes, how):
    callers, before = set(), threading.active_count()

    def callback(progress):
        callers.add(threading.get_ident())
        if how == "ctrl-c" and progress.nodes > 500:
            raise KeyboardInterrupt
        return how == "callback" and progress.nodes > 500

    result = pdbb.solve(
        market_split(rows=6, columns=50), time_limit=1 if how == "time" else None, callback=callback
    )
    assert result.status == ("time_limit" if how == "time" else "interrupted")
    assert result.bound <= result.objective
    assert (callers, threading.active_count()) == ({threading.get_ident()}, before)


def test_an_error_in_a_job_reaches_the_caller(four_lanes, monkeypatch):
    def fail(turn):
        raise MemoryError("in a worker")

    before = threading.active_count()
    monkeypatch.setattr(tree._Turn, "run", fail)
    with pytest.raises(MemoryError, match="in a worker"):
        pdbb.solve(market_split())
    assert threading.active_count() == before
