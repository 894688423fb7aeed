"""An integer program: the root, then a tree over the columns that the root leaves in doubt."""

import math
from dataclasses import replace

import numpy as np

from pdbb._core.domain import Domain
from pdbb._core.iteration import Outcome
from pdbb._core.pricing import lagrangian_bound
from pdbb._result import Status
from pdbb._solver.certificates import has_descent_ray
from pdbb._solver.chaining import Chaining
from pdbb._solver.counts import with_counts
from pdbb._solver.cuts import with_cuts
from pdbb._solver.diving import Diver
from pdbb._solver.doubt import Doubt
from pdbb._solver.heuristic import can_repair, is_nearly_repairable, repair_groups, repair_root
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor
from pdbb._solver.neighbourhoods import Neighbourhoods
from pdbb._solver.node_solver import NodeSolver
from pdbb._solver.presolve import presolve
from pdbb._solver.relaxed import Relaxed
from pdbb._solver.sifting import relax_root
from pdbb._solver.tree import Tree

NODES_BEFORE_CUTS = 100
PAPER_THRESHOLD = 0.85


def solve_integer(model: Model, monitor: Monitor) -> Status:
    incumbent = monitor.incumbent
    monitor.begin_node()
    root = relax_root(model, monitor, min(max(1e-3 * monitor.options.gap, 1e-10), 1e-7))
    if root.outcome == Outcome.INFEASIBLE:
        return _exhausted(monitor, is_proof=True)
    if root.outcome != Outcome.SOLVED and has_descent_ray(model, monitor):
        return _unbounded_if_feasible(model, monitor)
    if monitor.options.method == "paper" and (status := _paper_step_10(model, root, monitor)):
        return status
    if root.model.all_grouped:
        repair_root(root, model.matrix.groups, monitor)
    elif is_nearly_repairable(root.model):
        repair_groups(root.model, root.values, root.reduced, root.bound, monitor)
    elif root.model.columns == 0:
        incumbent.offer(root.model, root.values)
    return _exhausted(monitor, _search(model, root, monitor))


def _exhausted(monitor: Monitor, is_proof: bool) -> Status:
    if math.isinf(monitor.incumbent.objective):
        return Status.INFEASIBLE if is_proof else Status.NUMERICAL_ERROR
    return Status.OPTIMAL if is_proof and math.isfinite(monitor.bound) else Status.FEASIBLE


def _search(model: Model, root: Relaxed, monitor: Monitor, bounds_problem: bool = True) -> bool:
    """Search until nothing better than the cutoff is left. Returns whether that is proved."""
    incumbent = monitor.incumbent
    if root.bound >= incumbent.cutoff:
        if bounds_problem:
            monitor.raise_bound(root.bound)
        return True
    doubt = Doubt(model, root.duals, *lagrangian_bound(model, root.duals))
    chaining = Chaining(doubt, monitor)
    chaining.walk_if_due()
    wants_cuts = not model.is_pure_choice  # most assignment models are done before cuts would pay
    while True:
        core = doubt.core(incumbent.cutoff)
        if core is None:
            if bounds_problem and math.isfinite(incumbent.cutoff):
                monitor.raise_bound(incumbent.cutoff)
            return True
        core = presolve(core, monitor).model
        core, counts = with_counts(core, np.diff(model.matrix.group_starts).max(initial=0))
        if wants_cuts and core.columns:
            if math.isinf(incumbent.objective) and not can_repair(core):  # cuts can take a while
                Diver(core, NodeSolver(core, monitor), monitor).dive(Domain(core).save())
            found = with_cuts(core, monitor, bounds_problem)
            core = found.model
            doubt = Doubt(core, found.duals, found.bound, found.reduced[: core.columns])
        tree = Tree(core, counts, monitor, bounds_problem)
        tree.plant(max(root.bound, monitor.bound), doubt.prices(core))
        neighbourhoods, cutoff = Neighbourhoods(tree), incumbent.cutoff
        while not tree.is_done:
            tree.plunge()
            if not (wants_cuts or counts.size) and tree.visited > NODES_BEFORE_CUTS:
                wants_cuts = True
                break
            chaining.walk_if_due()
            neighbourhoods.search_if_due()
            if incumbent.cutoff < cutoff:
                cutoff = incumbent.cutoff
                if doubt.repays_restart(core, tree.visited, cutoff):
                    break
        if tree.is_done:
            return tree.is_proof or tree.leaf_bound >= incumbent.cutoff


def _unbounded_if_feasible(model: Model, monitor: Monitor) -> Status:
    """With rational data, a relaxation's ray is the integer program's too, once it has any point."""
    costless, counts = with_counts(replace(model, cost=np.zeros(model.columns), offset=0.0), 0)
    tree = Tree(costless, counts, monitor, bounds_problem=False)
    tree.plant(0.0, None)
    while math.isinf(monitor.incumbent.objective) and not tree.is_done:
        tree.plunge()
    return _exhausted(monitor, tree.is_proof) if math.isinf(monitor.incumbent.objective) else Status.UNBOUNDED


def _paper_step_10(model: Model, root: Relaxed, monitor: Monitor) -> Status | None:
    """Fix every binary at 0.85 or more, and search the rest. None if that leaves no plan, or fixes nothing.

    The fixing may cut off the optimum, so only the root's bound counts towards a proof.
    """
    incumbent, n = monitor.incumbent, model.columns
    columns, values = root.model.support(root.values)
    is_binary = model.integer & (model.lower[:n] == 0) & (model.upper[:n] == 1)
    fixed = np.flatnonzero(is_binary & np.isin(model.origin, columns[values >= PAPER_THRESHOLD]))
    domain = Domain(model)
    domain.lower[fixed] = 1
    if not fixed.size or not domain.propagate():
        return None
    _search(model.within(domain.lower, domain.upper), root, monitor, bounds_problem=False)
    if math.isinf(incumbent.objective):
        return None
    return Status.OPTIMAL if root.bound >= incumbent.cutoff else Status.FEASIBLE
