"""Strengthens a model with rounds of cuts, keeping only those that bind."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pdbb._core.ipm.iteration import Outcome
from pdbb._core.model.domain import Domain
from pdbb._core.settings import settings
from pdbb._core.simplex.simplex import Simplex
from pdbb._core.tolerances import CORE_TOLERANCE, LEAST_BOUND_PROGRESS
from pdbb._solver.lp.relaxed import LpSolution, relax
from pdbb._solver.lp.simplex import BASIC, solution_of
from pdbb._solver.mip.cuts.clique import clique_cuts
from pdbb._solver.mip.cuts.gomory import gomory_cuts
from pdbb._solver.mip.cuts.implications import Implications
from pdbb._solver.mip.cuts.implied_bounds import implied_bound_cuts
from pdbb._solver.mip.cuts.knapsack import knapsack_cuts
from pdbb._solver.mip.cuts.mir import mir_cuts
from pdbb._solver.mip.cuts.pool import CutPool
from pdbb._solver.mip.cuts.separator import Cut, SeparationPoint, Separator
from pdbb._solver.mip.cuts.zero_half import zero_half_cuts
from pdbb._solver.mip.node_solver import NodeSolver
from pdbb._solver.mip.nodes import NodeView, Solved
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor

SEPARATORS: tuple[Separator, ...] = (
    implied_bound_cuts,
    clique_cuts,
    knapsack_cuts,
    mir_cuts,
    gomory_cuts,
    zero_half_cuts,
)


class Strengthened(NamedTuple):
    """The relaxation of a model with cuts as its last rows, and its basis if it has one."""

    relaxed: LpSolution
    basis: bytes | None = None


def with_cuts(
    model: Model,
    monitor: Monitor,
    bounds_problem: bool = False,
    start: LpSolution | None = None,
    at_round: Callable[[NodeView], None] = lambda node: None,
) -> Strengthened:
    """`start` is the relaxation of a model of the same shape, near enough to cross over from.

    `at_round` is shown the relaxation before some of the rounds.
    """
    uncut = start or relax(model, monitor, CORE_TOLERANCE, bounds_problem=bounds_problem)
    rounds = _Rounds(model, monitor)
    if uncut.outcome != Outcome.SOLVED or uncut.bound >= monitor.incumbent.cutoff or not rounds.begin(uncut):
        return Strengthened(relax(model, monitor, CORE_TOLERANCE) if start else uncut)
    first, idle_rounds = rounds.simplex.objective, 0
    for number in range(1, settings.cuts.most_rounds + 1):
        if number in settings.cuts.heuristic_rounds:
            at_round(rounds.view())
        before = rounds.simplex.objective
        if rounds.simplex.bound >= monitor.incumbent.cutoff or not rounds.separate():
            break
        if bounds_problem:
            monitor.prove(rounds.simplex.bound)
        gain, total = rounds.simplex.objective - before, rounds.simplex.objective - first
        left = monitor.incumbent.objective - before
        wanted = max(
            settings.cuts.least_progress * total, settings.cuts.least_closing * left if left < np.inf else 0
        )
        is_progress = gain > wanted + LEAST_BOUND_PROGRESS * abs(before)
        idle_rounds = 0 if is_progress else idle_rounds + 1
        if idle_rounds == settings.cuts.most_idle_rounds:
            break
    return rounds.end()


class _Rounds:
    def __init__(self, model: Model, monitor: Monitor) -> None:
        self._uncut, self._monitor, self._pool = model, monitor, CutPool(model.columns)
        self.model, self.simplex = model, Simplex(model, monitor.poll)
        self._active, self._implications = np.zeros(0, np.intp), Implications(model)
        self._outcome: int = Outcome.SOLVED

    def begin(self, interior: LpSolution) -> bool:
        with self._monitor.statistics.timing("crossover"):
            outcome = self.simplex.cross_over(interior.values, interior.duals)
        self._monitor.count_simplex(self.simplex)
        return outcome == Outcome.SOLVED

    def view(self) -> NodeView:
        simplex, model = self.simplex, self.model
        solved = Solved(simplex.values.copy(), simplex.reduced.copy(), simplex.bound, simplex.save_basis())
        return NodeView(model, Domain(model), NodeSolver(model, self._monitor), solved, simplex.bound)

    def separate(self) -> bool:
        """One round. Returns whether it added cuts and solved again."""
        model, n, statistics = self._uncut, self._uncut.columns, self._monitor.statistics
        point = SeparationPoint(
            self.model, self.simplex, model.matrix.rows, self._implications, self._monitor
        )
        if not point.is_split.any():
            return False
        self._monitor.count_work(
            settings.work.a_cut_round + settings.work.an_entry_separated * model.matrix.entries
        )
        cuts: list[Cut] = []
        sources: list[int] = []
        for source, separator in enumerate(SEPARATORS):
            with statistics.timing(separator.__name__):
                cuts += separator(point)
            sources += [source] * (len(cuts) - len(sources))
        with statistics.timing("cut_rounds"):
            self._pool.add(cuts, sources)
            is_inside = (point.x > model.lower[:n]) & (point.x < model.upper[:n])
            most_entries = settings.cuts.free_entries + settings.cuts.entry_share * (
                model.matrix.entries + model.matrix.grouped
            )
            new = self._pool.choose(point.x, is_inside, settings.cuts.most_a_round, most_entries)
            return len(new) > 0 and self._solve_with(new)

    def end(self) -> Strengthened:
        if self._outcome == Outcome.SOLVED and len(self._active):
            self._solve_with(self._active[:0])
        for source in self._pool.sources[self._active].tolist():
            self._monitor.statistics.count_found(SEPARATORS[source].__name__)
        return Strengthened(solution_of(self.simplex, self.model, self._outcome), self.simplex.save_basis())

    def _solve_with(self, new: np.ndarray) -> bool:
        """Cuts that do not bind leave. If the new ones upset the simplex, nothing changes."""
        states, first = np.frombuffer(self.simplex.save_basis(), np.uint8), len(self._uncut.lower)
        last, pool = len(self.model.lower), self._pool
        binds = states[first:last] != BASIC
        active = np.concatenate([self._active[binds], new])
        model = self._uncut.with_rows(pool.rows[active], np.full(len(active), -np.inf), pool.sides[active])
        simplex, entering = Simplex(model, self._monitor.poll), np.full(len(new), BASIC, np.uint8)
        simplex.restore_basis(
            np.concatenate([states[:first], states[first:last][binds], entering, states[last:]]).tobytes()
        )
        outcome = simplex.solve(most_pivots=1000 + settings.cuts.pivots_a_row * model.matrix.rows)
        self._monitor.count_simplex(simplex)
        if outcome != Outcome.INFEASIBLE and (
            outcome != Outcome.SOLVED or simplex.bound == -np.inf < self.simplex.bound
        ):
            return False
        self.model, self.simplex, self._active, self._outcome = (
            model,
            simplex,
            pool.trimmed_to(active),
            outcome,
        )
        return outcome == Outcome.SOLVED
