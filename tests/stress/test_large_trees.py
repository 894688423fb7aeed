"""The open nodes stay within a bound on memory, and those that forget their domain lose no answer."""

import itertools

import pytest
from classic_problems import CLASSICS, packing_and_covering
from families import family_problem
from process_caps import resident_bytes, unless_sanitized
from random_problems import assert_agrees, assignment, scipy_answer

import pdbb
from pdbb._solver.mip import node_solver, nodes, search, tree


@pytest.mark.parametrize("make", [assignment, *CLASSICS])
@pytest.mark.parametrize("budget", [0, 600])
def test_nodes_that_keep_only_their_path_lead_to_the_optimum(monkeypatch, vary, make, budget):
    vary({"tree.most_saved_bytes": budget, "tree.longest_turn": 1})
    monkeypatch.setattr(search, "HEURISTICS", ())
    monkeypatch.setattr(tree, "Enumeration", lambda *arguments: None)
    dropped, forgotten = [], nodes.forgotten
    monkeypatch.setattr(nodes, "forgotten", lambda record: dropped.append(len(record)) or forgotten(record))
    for problem in map(make, range(300, 360 if make in (assignment, packing_and_covering) else 310)):
        assert_agrees(problem, pdbb.solve(problem, gap=0), scipy_answer(problem))
    assert budget or len(set(dropped)) > 2


def test_nodes_taken_from_a_lagging_simplex_lead_to_the_optimum(monkeypatch, vary):
    vary({"tree.many_groups": 1, "tree.usual_iterations": 0.2})
    monkeypatch.setattr(search, "HEURISTICS", ())
    monkeypatch.setattr(tree, "Enumeration", lambda *arguments: None)
    taken, solve = [], node_solver.NodeSolver._by_interior
    monkeypatch.setattr(node_solver.NodeSolver, "_by_interior", lambda *a: taken.append(1) or solve(*a))
    for problem in map(assignment, range(300, 400)):
        assert_agrees(problem, pdbb.solve(problem, gap=0), scipy_answer(problem))
    assert len(taken) > 50


def memory_of_a_million_nodes():
    """Copies of a real search's nodes, which share nothing: (how many, their bytes, the process's)."""
    met, push = [], nodes.NodeQueue.push
    nodes.NodeQueue.push = lambda queue, node: met.append(node) or push(queue, node)
    pdbb.solve(family_problem("mill", 5000), gap=0, node_limit=100)
    queue, saved = nodes.NodeQueue(10_000), 0
    for node in itertools.islice(itertools.cycle(met), 10**6):
        bound, depth, record = node
        push(queue, (bound + 0.0, depth, record + bytes(1000)))  # as if the core were larger
        saved += len(record) + 1000
    return len(queue), saved, resident_bytes()


@unless_sanitized
def test_a_million_open_nodes_stay_under_a_gibibyte(isolated):
    count, domains, resident = isolated(memory_of_a_million_nodes, seconds=180, gibibytes=None)
    print(f"{domains / 2**20:,.0f} MiB of domains, in a process of {resident / 2**20:,.0f} MiB")
    assert count == 10**6
    assert resident < 2**30 < domains
