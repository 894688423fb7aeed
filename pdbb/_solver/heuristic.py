"""Turns a relaxed point of an assignment model into plans."""

import numpy as np

from pdbb._arrays import Floats, Indices
from pdbb._core.domain import Domain
from pdbb._core.repair import Repair
from pdbb._core.vertex import VertexFinder
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor

MOST_ROWS = 500  # both kernels are dense in the coupling rows
WORK_BETWEEN_POLLS = 2e7


def can_repair(model: Model) -> bool:
    return model.all_grouped and model.matrix.rows <= MOST_ROWS


def round_and_repair(
    model: Model, values: Floats, reduced: Floats, bound: float, monitor: Monitor, candidates: int, moves: int
) -> None:
    """Round `values`, then search the `candidates` columns of least reduced cost until `bound` is met."""
    n, incumbent = model.columns, monitor.incumbent
    values, domain = values.copy(), Domain(model)
    VertexFinder(model).push(domain, values)
    chosen = _largest_in_each_group(model, values[:n])
    rank = np.where(values[:n] > 0, -1, reduced[:n])
    rank[chosen] = np.inf
    count = min(candidates, n - len(chosen))
    others = np.argpartition(rank, count - 1)[:count]
    others = others[np.isfinite(rank[others])]
    columns = np.sort(np.concatenate([chosen, others])).astype(np.int32)
    near = model.keeping(columns)
    if near.columns == 0:
        incumbent.offer(near, np.zeros(0))
        return

    typical = float(np.maximum(reduced[others], 0).mean())
    cost_unit = (
        max(typical, 1e-3 * float(np.abs(near.cost).mean()) if typical < 1e-9 * abs(bound) else 0) or 1.0
    )
    start = np.flatnonzero(np.isin(near.origin, model.origin[chosen], kind="table")).astype(np.int32)
    search = Repair(near, reduced[n:], start, cost_unit)
    good_enough = incumbent.closes(bound)
    batch = 1 + int(WORK_BETWEEN_POLLS / (near.columns * (near.matrix.entries + 1)))
    for done in range(0, moves, batch):
        search.run(min(batch, moves - done), good_enough)
        if search.objective < incumbent.objective:
            plan = np.zeros(near.columns)
            plan[search.best] = 1
            incumbent.offer(near, plan)
        if search.objective <= good_enough:
            return
        monitor.poll()


def _largest_in_each_group(model: Model, values: Floats) -> Indices:
    starts = model.matrix.group_starts
    largest = np.repeat(np.maximum.reduceat(values, starts[:-1]), np.diff(starts))
    winners = np.flatnonzero(values == largest)
    return winners[np.searchsorted(winners, starts[:-1])].astype(np.int32)
