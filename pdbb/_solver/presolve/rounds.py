"""Applies the rules until none does anything."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from pdbb._core.linalg.matrix import Matrix
from pdbb._core.settings import settings
from pdbb._core.tolerances import LARGEST_PENALTY
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor
from pdbb._solver.presolve.aggregation import without_doubleton_equations
from pdbb._solver.presolve.cliques import with_merged_cliques
from pdbb._solver.presolve.coefficients import with_tight_coefficients
from pdbb._solver.presolve.column_rules import fix_unlocked_columns
from pdbb._solver.presolve.column_singletons import (
    without_column_singletons,
    without_objective_columns,
)
from pdbb._solver.presolve.diophantine import has_no_whole_solution, with_congruent_bounds
from pdbb._solver.presolve.dominated_columns import without_dominated_columns
from pdbb._solver.presolve.outline import following, outline_of
from pdbb._solver.presolve.parallel_rows import without_parallel_rows
from pdbb._solver.presolve.postsolve import Presolved
from pdbb._solver.presolve.probing import probed
from pdbb._solver.presolve.row_rules import absorb_forcing_rows, absorb_singleton_rows, drop_redundant_rows
from pdbb._solver.presolve.state import PresolveState
from pdbb._solver.structure import structure_of

Rule: TypeAlias = Callable[
    [Model], Model | None
]  # the same model if it finds nothing; None if it has no point

BOUND_RULES = (drop_redundant_rows, absorb_singleton_rows, absorb_forcing_rows, fix_unlocked_columns)
# For integer programs, which need no duals. The quick ones are repeated; the thorough have one turn each.
QUICK_RULES: dict[str, Rule] = {
    "parallel rows": without_parallel_rows,
    "column singletons": without_column_singletons,
    "doubleton equations": without_doubleton_equations,
}
THOROUGH_RULES: dict[str, Rule] = {
    "coefficients": with_tight_coefficients,
    "congruences": with_congruent_bounds,
    "probing": probed,
    "dominated columns": without_dominated_columns,
    "clique merging": with_merged_cliques,
}


def presolve(model: Model, monitor: Monitor, is_first: bool = False, is_thorough: bool = False) -> Presolved:
    """Shrink a model. The first presolve of a problem has every rule, and a thorough one nearly all.

    On a part of a problem that is soon searched, most rules cost more than they save.
    """
    before = Presolved(model)
    if _is_done(model) or (model.lower > model.upper).any():
        return before
    if _magnifies_rounding(model):
        return before.then(_tightened(model, monitor) if model.integer.any() else model)
    before = _without_objective(before, monitor) if is_first else before
    if _is_done(model := before.model):
        return before
    outline = outline_of(model) if not is_thorough and structure_of(model).is_large_assignment else None
    smaller, state = _apply_bound_rules(model, monitor, outline)
    if _is_done(smaller) or not smaller.integer.any():
        return before.then(smaller, state)
    reduced: Model | None
    examined: Model | None
    if outline:
        examined = outline if smaller is model else outline_of(smaller)
        tight = _tightened(examined, monitor)
        reduced = smaller if tight is examined else following(smaller, tight)
    else:
        reduced = examined = (
            _reduced(smaller, monitor) if is_first or is_thorough else _tightened(smaller, monitor)
        )
    if examined and is_first:
        with monitor.statistics.timing("integer equations"):
            if has_no_whole_solution(examined):
                monitor.statistics.count_found()
                reduced = None
    return Presolved(reduced or _without_points(model))


def _without_objective(current: Presolved, monitor: Monitor) -> Presolved:
    """In rounds, since a total may be a sum of subtotals."""
    with monitor.statistics.timing("objective columns"):
        for _ in range(settings.presolve.most_rounds):
            if _is_done(current.model) or not (smaller := without_objective_columns(current)):
                break
            monitor.statistics.count_found(count=current.model.columns - smaller.model.columns)
            current = smaller
    return current


def _tightened(model: Model, monitor: Monitor) -> Model:
    return _apply("coefficients", with_tight_coefficients, model, monitor) or model


def _magnifies_rounding(model: Model) -> bool:
    """Whether a continuous column costs so much that the rounding of a row would outweigh another cost."""
    others = slice(model.matrix.grouped, None)
    penalty = np.abs(model.cost[others]).max(where=~model.integer[others], initial=0)
    return bool(penalty) and bool(
        ((model.cost != 0) & (np.abs(model.cost) * LARGEST_PENALTY < penalty)).any()
    )


def _is_done(model: Model) -> bool:
    """An assignment model is left as it is: the rules would find little, at the cost of several passes."""
    return model.all_grouped or not model.columns


def _apply_bound_rules(
    model: Model, monitor: Monitor, outline: Model | None = None
) -> tuple[Model, PresolveState]:
    state = PresolveState(outline or model)
    for _ in range(settings.presolve.most_rounds):
        monitor.poll()
        if not sum(rule(state) for rule in BOUND_RULES):
            break
    lower, upper = np.append(state.lower, state.row_lower), np.append(state.upper, state.row_upper)
    if (lower != state.model.lower).any() or (upper != state.model.upper).any():
        changed = replace(state.model, lower=lower, upper=upper)
        model = following(model, changed) if outline else changed
    if (state.lower == state.upper)[state.model.matrix.grouped :].any():
        model = model.within(model.lower, model.upper)
    return model.with_only_rows(state.is_kept), state


def _reduced(model: Model, monitor: Monitor) -> Model | None:
    current = _settled(model, monitor)
    for name, rule in THOROUGH_RULES.items():
        if current is None or _is_done(current):
            break
        changed = _apply(name, rule, current, monitor)
        if changed is not None and changed.columns < current.columns:
            changed = _settled(_apply_bound_rules(changed, monitor)[0], monitor)
            changed = changed and _tightened(changed, monitor)
        current = changed
    return current


def _settled(model: Model, monitor: Monitor) -> Model | None:
    for _ in range(settings.presolve.most_rounds):
        before = model
        for name, rule in QUICK_RULES.items():
            if (changed := _apply(name, rule, model, monitor)) is None:
                return None
            model = changed
        if model is before:
            break
        model = _apply_bound_rules(model, monitor)[0]
    return model


def _apply(name: str, rule: Rule, model: Model, monitor: Monitor) -> Model | None:
    """What it finds is the rows and columns that go, or 1 for any other change."""
    if _is_done(model):
        return model
    monitor.poll()
    with monitor.statistics.timing(name):
        if (changed := rule(model)) is not model:
            monitor.statistics.count_found(
                count=max(len(model.lower) - len(changed.lower), 1) if changed else 1
            )
    return changed


def _without_points(model: Model) -> Model:
    """One column, and a row that it cannot meet."""
    matrix = Matrix(1, np.array([0, 1], np.int32), np.zeros(1, np.int32), np.ones(1))
    bounds, zero = (np.array([0.0, 2.0]), np.array([1.0, np.inf])), np.zeros(1)
    return Model(
        matrix, zero, model.offset, *bounds, np.ones(1, bool), zero, zero, model.origin[:1], model.names
    )
