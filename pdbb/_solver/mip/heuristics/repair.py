"""Rounding and repair: turns a relaxed point of an assignment model into plans."""

import itertools
import math
from functools import partial

import numpy as np

from pdbb._arrays import Floats, Indices
from pdbb._core.mip.local_search import LocalSearch
from pdbb._core.mip.tabu_search import TabuSearch
from pdbb._core.model.domain import Domain
from pdbb._core.model.pricing import lagrangian_bound
from pdbb._core.tolerances import LEAST_COST_UNIT
from pdbb._deadline import check_time
from pdbb._solver.incumbent import Incumbent
from pdbb._solver.mip.heuristics.heuristic import Heuristic
from pdbb._solver.mip.nodes import Solved
from pdbb._solver.mip.root import Root
from pdbb._solver.mip.tree import Tree
from pdbb._solver.mip.vertices import MOST_ROWS, at_vertex, has_small_gub_form
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor

CANDIDATES_AT_NODES = (120, 300)  # in turn
FEW_CANDIDATES, MANY_CANDIDATES, MOVES = 120, 400, 60
WORK_BETWEEN_POLLS = 2e7
POOL = 40  # times as many cheap moves as candidates are sorted by direction


def is_mostly_gub(model: Model) -> bool:
    """Whether it is an assignment model with a few other columns."""
    return model.columns / 2 < model.matrix.grouped < model.columns


class RoundAndRepair(Heuristic):
    def at_root(self, root: Root) -> None:
        if not root.is_whole_problem:  # its relaxed point knows nothing of what was fixed
            return
        model, monitor, found = root.relaxed.model, self.monitor, root.relaxed
        if root.is_dense and 0 < model.matrix.rows <= MOST_ROWS:  # annealing does better
            return
        if model.all_grouped:
            repair = partial(round_and_repair, model, found.values, found.reduced, found.bound, monitor)
            repair(FEW_CANDIDATES, MOVES)
            is_large = root.source.groups >= MANY_CANDIDATES  # or else a small tree is cheaper
            if found.bound < monitor.incumbent.cutoff and is_large:
                repair(MANY_CANDIDATES, MOVES)
        elif is_mostly_gub(model):
            repair_groups(model, found.values, found.reduced, found.bound, monitor)

    def begin_tree(self, tree: Tree) -> None:
        super().begin_tree(tree)
        self._candidates = itertools.cycle(CANDIDATES_AT_NODES)
        self._next_repair = 5.0 if has_small_gub_form(tree.model) else math.inf

    def at_node(self, node: Solved) -> None:
        """At ever longer intervals."""
        tree, duals = self.tree, node.reduced[self.tree.model.columns :]
        if tree.visited < self._next_repair:
            return
        self._next_repair = 1.6 * tree.visited + 8
        reduced = np.concatenate([lagrangian_bound(tree.model, duals)[1], duals])
        bound, candidates = min(tree.queue.bound, node.bound), next(self._candidates)
        moves = 20 + 250 * tree.visited // candidates
        round_and_repair(tree.model, node.values, reduced, bound, self.monitor, candidates, moves)


def repair_groups(model: Model, values: Floats, reduced: Floats, bound: float, monitor: Monitor) -> None:
    """Hold the columns outside the groups where they are, rounded the safer way, and repair the rest."""
    domain, n, others = Domain(model), model.columns, slice(model.matrix.grouped, model.columns)
    rounded = np.rint(values[others] + 0.499 * np.sign(model.lock_balance[others]))
    held = np.where(model.integer[others], rounded, values[others])
    domain.lower[others] = domain.upper[others] = held.clip(model.lower[others], model.upper[others])
    if not domain.propagate():
        return
    part, kept = model.within(domain.lower, domain.upper), domain.lower < domain.upper
    kept[n:] = True
    if part.all_grouped:
        values, reduced = values[kept], reduced[kept]
        values[part.columns :] = np.asarray(part.sparse @ values[: part.columns])
        round_and_repair(
            part, values, np.nan_to_num(reduced, posinf=1e30), bound, monitor, MANY_CANDIDATES, MOVES
        )


def round_and_repair(
    model: Model, values: Floats, reduced: Floats, bound: float, monitor: Monitor, candidates: int, moves: int
) -> None:
    """Round `values`, then search the `candidates` columns of least reduced cost until `bound` is met."""
    n, incumbent = model.columns, monitor.incumbent
    values = at_vertex(model, values)
    chosen = cheapest_in_each_group(model, -values[:n])
    allowance = incumbent.largest_proved_by(bound) - bound
    others = _promising_moves(model, chosen, values, reduced, candidates, allowance)
    near, start = near_plan(model, chosen, others)
    if near.columns == 0:
        incumbent.offer(near, np.zeros(0))
        return

    duals = reduced[n:]
    if near.matrix.rows > MOST_ROWS:  # the rows that no candidate touches are left to the final check
        is_touched = np.bincount(near.matrix.indices, minlength=near.matrix.rows) > 0
        near, duals = near.with_only_rows(is_touched), duals[is_touched]
        if near.matrix.rows > 4 * MOST_ROWS:
            return
    cost_unit = (
        max(float(reduced[others].mean()), 0.3 * allowance, LEAST_COST_UNIT * float(np.abs(near.cost).mean()))
        or 1.0
    )
    search = TabuSearch(near, duals, start, cost_unit)
    good_enough = incumbent.largest_proved_by(bound)
    batch = 1 + int(WORK_BETWEEN_POLLS / (near.columns * (near.matrix.entries + 1)))
    for done in range(0, moves, batch):
        with monitor.statistics.timing("repair"):
            search.run(min(batch, moves - done), good_enough)
            offer_best(search, near, incumbent)
        if search.objective <= good_enough:
            return
        monitor.poll()


def near_plan(model: Model, chosen: Indices, others: np.ndarray) -> tuple[Model, Indices]:
    """The model on a plan's columns and some others, and that plan as columns of it."""
    near = model.keeping(np.sort(np.concatenate([chosen, others])).astype(np.int32))
    return near, np.flatnonzero(np.isin(near.origin, model.origin[chosen], kind="table")).astype(np.int32)


def offer_best(walk: LocalSearch, model: Model, incumbent: Incumbent) -> None:
    if walk.objective < incumbent.objective:
        plan = np.zeros(model.columns)
        plan[walk.best] = 1
        incumbent.offer(model, plan)


def _promising_moves(
    model: Model, chosen: Indices, values: Floats, reduced: Floats, count: int, allowance: float
) -> Indices:
    """Columns to try besides the chosen: cheap, but of many directions, so that any row can be mended."""
    check_time()
    cost = np.where(values[: model.columns] > 0, 0, reduced[: model.columns])
    cost[chosen] = np.inf
    pool = min(POOL * count, model.columns - len(chosen))
    moves = np.argpartition(cost, pool - 1)[:pool].astype(np.int32)
    moves = moves[np.argsort(cost[moves], kind="stable")]
    groups = np.searchsorted(model.matrix.group_starts, moves, side="right") - 1
    directions = model.matrix.directions(chosen[groups], moves)
    order = np.argsort(directions, kind="stable")
    moves, directions = moves[order], directions[order]
    rank = np.arange(len(moves)) - np.searchsorted(directions, directions)
    score = np.where(values[moves] > 0, 0, (cost[moves] + 0.2 * allowance) * (1 + rank))
    best = np.argsort(score, kind="stable")[:count]
    return moves[best[np.isfinite(score[best])]]


def cheapest_in_each_group(model: Model, costs: Floats) -> Indices:
    starts = model.matrix.group_starts
    least = np.repeat(np.minimum.reduceat(costs, starts[:-1]), np.diff(starts))
    winners = np.flatnonzero(costs == least)
    return winners[np.searchsorted(winners, starts[:-1])].astype(np.int32)
