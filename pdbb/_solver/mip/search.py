"""The search from a root: heuristics, and trees on the core that reduced-cost fixing leaves."""

import math
from dataclasses import replace

import numpy as np

from pdbb._core.ipm.iteration import Outcome
from pdbb._core.model.domain import Domain
from pdbb._result import Status
from pdbb._solver.columns.quotas import UnitRelaxation
from pdbb._solver.columns.source import ColumnSource
from pdbb._solver.columns.stored import StoredColumns
from pdbb._solver.lp.certificates import has_descent_ray
from pdbb._solver.lp.relaxed import LpSolution
from pdbb._solver.mip.heuristics.annealing import DiveAndAnneal
from pdbb._solver.mip.heuristics.diving import Diving
from pdbb._solver.mip.heuristics.ejection_chains import EjectionChains
from pdbb._solver.mip.heuristics.heuristic import Heuristic, Search
from pdbb._solver.mip.heuristics.jumping import Jumping
from pdbb._solver.mip.heuristics.knapsacks import KnapsackBound, KnapsackDives
from pdbb._solver.mip.heuristics.neighbourhoods import (
    KernelSearch,
    Mutation,
    Rens,
    Rins,
    StartRepair,
    Vicinity,
    search_part,
)
from pdbb._solver.mip.heuristics.pump import Pump
from pdbb._solver.mip.heuristics.repair import RoundAndRepair
from pdbb._solver.mip.heuristics.scheduler import Scheduler
from pdbb._solver.mip.heuristics.windows import WindowWalks
from pdbb._solver.mip.restarts import Restarts
from pdbb._solver.mip.root import Root
from pdbb._solver.mip.team import Team
from pdbb._solver.mip.tokens import token_root
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor
from pdbb._solver.structure import Structure

# Among heuristics that are due at the same moment, the earlier in this list goes first.
HEURISTICS: tuple[type[Heuristic], ...] = (
    RoundAndRepair,
    StartRepair,
    Diving,
    EjectionChains,
    DiveAndAnneal,
    WindowWalks,
    KnapsackDives,
    KnapsackBound,
    Jumping,
    Pump,
    Rens,
    Rins,
    KernelSearch,
    Mutation,
    Vicinity,
)
PAPER_THRESHOLD = 0.85


def search_from(
    relaxed: LpSolution, source: ColumnSource, monitor: Monitor, units: UnitRelaxation | None
) -> Status:
    """Search the source's model from its root's relaxation. `units` are those that are not groups."""
    incumbent = monitor.incumbent
    is_bounded = relaxed.outcome == Outcome.SOLVED and math.isfinite(relaxed.bound)
    if not is_bounded and has_descent_ray(relaxed.model, monitor):
        return _unbounded_if_feasible(relaxed.model, source.structure, monitor)
    if monitor.options.method == "paper" and (
        status := _paper_step_10(source.whole() if source.is_stored else relaxed.model, relaxed, monitor)
    ):
        return status
    monitor.begin_search()
    incumbent.note_nearest(relaxed.model, relaxed.values)
    root = Root(source, relaxed, monitor.work)
    heuristic_root = root
    if units and is_bounded and units.units.is_whole.any():
        with monitor.statistics.timing("tokens"):
            x = relaxed.values[: units.model.columns]
            incumbent.offer(units.model, np.where(units.model.integer, np.rint(x), x))
            heuristic_root = root if relaxed.bound >= incumbent.cutoff else token_root(units, relaxed)
    # A generator keeps what it has priced in a workspace of its own, so only one job at a time may use it.
    with Team(monitor, is_parallel=source.is_stored) as team:
        search = Search(
            monitor, heuristic_root.source.structure, heuristic_root, bounds_problem=heuristic_root is root
        )
        scheduler = Scheduler(HEURISTICS, search, team)
        is_proof = Restarts(root, scheduler, monitor).run()
        while root.is_truncated and relaxed.bound < incumbent.cutoff:
            if not root.list_more():
                return monitor.exhausted(is_proof=False)
            is_proof = Restarts(root, scheduler, monitor).run()
    return monitor.exhausted(is_proof)


def _unbounded_if_feasible(model: Model, structure: Structure, monitor: Monitor) -> Status:
    """Look for any point of a model whose relaxation is unbounded, and return the status.

    With rational data, the relaxation's ray is the integer program's too, once that has a point.
    """
    incumbent, costless = monitor.incumbent, replace(model, cost=np.zeros(model.columns), offset=0.0)
    if incumbent.support is None:
        tree = search_part(costless, structure, monitor, 0.0, lambda _: incumbent.support is not None)
        if incumbent.support is None:
            return monitor.exhausted(tree.is_proof)
    return Status.UNBOUNDED


def _paper_step_10(model: Model, root: LpSolution, monitor: Monitor) -> Status | None:
    """Fix every binary that is at 0.85 or more in the relaxation, and search the rest.

    Returns None if that fixes nothing or leaves no point. The fixing may cut off the optimum, so only the
    root's bound counts towards a proof.
    """
    incumbent, n = monitor.incumbent, model.columns
    columns, values = root.model.support(root.values)
    is_binary = model.integer & (model.lower[:n] == 0) & (model.upper[:n] == 1)
    is_binary &= model.origin < incumbent.checker.columns  # a unit's slack is none of the problem's
    fixed = np.flatnonzero(is_binary & np.isin(model.origin, columns[values >= PAPER_THRESHOLD]))
    domain = Domain(model)
    domain.lower[fixed] = 1
    if not fixed.size or not domain.propagate():
        return None
    rest = StoredColumns(model.within(domain.lower, domain.upper))
    with Team(monitor) as team:
        scheduler = Scheduler(HEURISTICS, Search(monitor, rest.structure), team)
        Restarts(Root(rest, root), scheduler, monitor, is_whole_problem=False).run()
    if math.isinf(incumbent.objective):
        return None
    return Status.OPTIMAL if root.bound >= incumbent.cutoff else Status.FEASIBLE
