"""The scheduler, on heuristics that only count their turns; and the settings and structure that it reads."""

import copy
import logging
import math
from types import SimpleNamespace

import pytest
from search_parts import market_split, model_and_monitor
from wide_paths import jobs

import pdbb
from pdbb._core.settings import Budget, on_change, settings, varied
from pdbb._solver.mip.heuristics.diving import Diving
from pdbb._solver.mip.heuristics.heuristic import Heuristic, Search
from pdbb._solver.mip.heuristics.scheduler import Scheduler
from pdbb._solver.mip.search import HEURISTICS
from pdbb._solver.mip.team import Job, Team
from pdbb._solver.monitor import JobMonitor

NODE = 1e7  # work


class Nodes(Job):
    """Stands in for a tree."""

    view, expected_work = None, NODE

    def __init__(self, monitor, count):
        self._search, self._left = monitor, count

    @property
    def is_done(self):
        return self._left <= 0

    def next_job(self, most_jobs):
        job, self._left = copy.copy(self), self._left - 1
        job.monitor = JobMonitor(self._search)
        return job if self._left >= 0 else None

    def run(self):
        self.monitor.count_work(NODE)

    def finish(self):
        self.monitor.hand_in()


def heuristic(name, share=1.0, turn=1e7, patience=math.inf, finds=False):
    def take_turn(self, node):
        self.monitor.count_work(turn)
        self.monitor.incumbent.objective *= 0.9 if finds else 1

    members = {"name": name, "budget": Budget(share, patience), "take_turn": take_turn}
    return type(
        name, (Heuristic,), members | {"expected_work": lambda self: turn, "is_ready": lambda *_: True}
    )


def shares(*kinds, has_point=True, nodes=1000, gap=1.0, is_assignment=False, switches=0):
    """Each heuristic's work, against that of the search."""
    monitor = model_and_monitor(pdbb.Problem([1], [[1]], 0, 1, integer=True))[1]
    monitor.bound, monitor.incumbent.objective = 1.0 - gap, 1.0
    monitor.incumbent.support = () if has_point else None
    with Team(monitor) as team:
        shape = SimpleNamespace(is_integer_assignment=is_assignment, switches=switches)
        search = Search(monitor, shape, root=object() if is_assignment else None)
        Scheduler(kinds, search, team).run(Nodes(monitor, nodes))
    return [monitor.statistics.parts[kind.name]["work"] / (nodes * NODE) for kind in kinds]


def test_work_follows_the_shares_however_long_a_turn_is():
    kinds = heuristic("short", 0.5), heuristic("long", 0.5, turn=2e8), heuristic("small", 0.1)
    assert shares(*kinds, heuristic("off", 0)) == pytest.approx([0.5, 0.5, 0.1, 0], abs=0.021)


def test_one_that_finds_nothing_loses_work_but_never_all():
    finder, idler = shares(heuristic("finder", patience=2, finds=True), heuristic("idler", patience=2))
    assert finder == pytest.approx(1, abs=0.01)
    assert settings.scheduler.least_merit <= idler < 0.15


def test_heuristics_get_more_while_there_is_no_point():
    assert shares(heuristic("any"), has_point=False) == pytest.approx(
        [settings.scheduler.urgency_without_point], rel=0.02
    )


@pytest.mark.parametrize(("gap", "switches", "urgency"), [(0.005, 0, 5), (0.005, 3, 1), (0.05, 3, 5)])
def test_heuristics_get_more_where_a_gap_is_too_wide_to_be_the_bounds_fault(gap, switches, urgency):
    found = shares(heuristic("any"), gap=gap, is_assignment=True, switches=switches)
    assert found == pytest.approx([urgency], rel=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_annealing_goes_before_the_knapsacks_on_a_large_model_with_short_columns(seed):
    result = pdbb.solve(jobs("plain", 3000, 8, seed, machines=100), gap=0.01)
    assert result.status == "optimal"
    assert result.statistics["annealing"]["found"]
    assert "knapsack_dives" not in result.statistics


def test_a_first_dive_is_priced_by_the_size_of_the_model():
    small, large = (
        Diving(Search(model_and_monitor(market_split())[1], SimpleNamespace(entries=entries))).expected_work()
        for entries in (1e4, 1e6)
    )
    assert large == pytest.approx(100 * small)


@pytest.mark.parametrize("name", ["repair", "ejection_chains", "knapsack_dives"])
def test_a_heuristic_that_is_left_out_takes_no_turn_and_the_optimum_stays(name):
    problem = jobs("plain", 40, 12)
    usual = pdbb.solve(problem, gap=0)
    with varied({"scheduler.left_out": (name,)}):
        without = pdbb.solve(problem, gap=0)
    assert name in usual.statistics
    assert name not in without.statistics
    assert without.objective == pytest.approx(usual.objective)


def test_the_heuristics_have_different_names():
    assert len({kind.name for kind in HEURISTICS}) == len(HEURISTICS)


def test_every_general_heuristic_gets_a_turn():
    """The first model has no point for a long time. The second has one at once, and is then changed."""
    parts = set(pdbb.solve(jobs("equalities", 40, 12), node_limit=1000).statistics)
    solver = pdbb.Solver(market_split())
    first = solver.solve(node_limit=10_000)
    solver.set_bounds([first.x[:36].argmax()], 0, 0)
    parts |= {*first.statistics, *solver.solve(node_limit=100).statistics}
    for_groups = {"repair", "ejection_chains", "annealing", "knapsack_dives", "knapsack_bound"}
    for_groups.add("window_walks")
    assert {kind.name for kind in HEURISTICS} - for_groups <= parts


def test_the_counted_work_repeats():
    first, second = (pdbb.solve(jobs("plain", 40, 12), gap=0, node_limit=200).statistics for _ in range(2))
    assert {name: part["work"] for name, part in first.items()} == {n: p["work"] for n, p in second.items()}
    assert first["tree"]["work"] > 0


def test_varied_settings_reach_their_readers_and_are_restored_after_an_error(monkeypatch):
    monkeypatch.setattr("pdbb._core.settings._readers", [])
    seen, usual = [], settings.interior.patience
    on_change(lambda: seen.append(settings.interior.patience))
    with pytest.raises(KeyError), varied({"interior.patience": 3}):
        raise KeyError
    assert seen == [usual, 3, usual]
    with pytest.raises(AttributeError), varied({"interior.patients": 3}):
        pass


@pytest.mark.parametrize(
    ("groups", "width", "words"),
    [
        (100, 39, "assignment model: 100 units of 3,900"),
        (100, 40, "wide assignment model: 100 units of 4,000"),
    ],
)
def test_the_structure_is_logged(caplog, groups, width, words):
    with caplog.at_level(logging.INFO, "pdbb"):
        assert pdbb.solve(jobs("plain", groups, width), gap=0.01).status == "optimal"
    assert caplog.messages == [
        f"Structure: {words} columns, with 1.0 entries each; 0 side columns; 4 shared rows"
    ]
