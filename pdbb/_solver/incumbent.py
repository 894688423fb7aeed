"""The best point so far, checked against the problem's own data, and the cutoff that it sets."""

import math
from functools import cached_property

import numpy as np

from pdbb._arrays import Floats, Indices, distinct
from pdbb._core.tolerances import (
    BOUND_STEP_MARGIN,
    BOUND_TOLERANCE,
    CONTINUOUS_ROW_TOLERANCE,
    CUTOFF_STEP_MARGIN,
    GAP_MARGIN,
    OBJECTIVE_RESOLUTION,
    ROW_TOLERANCE,
    ZERO_GAP,
)
from pdbb._problem import Problem
from pdbb._solver.granularity import common_step
from pdbb._solver.model import Model, whole_matrix


class Incumbent:
    """Objectives here are minimised: a maximisation's are negated."""

    def __init__(self, problem: Problem, gap: float, relax: bool, tolerance: float | None = None) -> None:
        self.problem = problem
        self.sign = -1.0 if problem.maximize else 1.0
        self._tolerance = tolerance
        self.forget()
        self._gap = max(gap * (1 - GAP_MARGIN), ZERO_GAP / 2)
        self._matrix = whole_matrix(problem)
        self._integer = np.broadcast_to(False, len(problem.c)) if relax else problem.integer
        self._is_all_integer = not relax and bool(distinct(problem.integer).all())
        costs_are_on_integers = not relax and (self._is_all_integer or not problem.c[~problem.integer].any())
        self._step = common_step(problem.c) if costs_are_on_integers else 0.0
        if not (problem.c[:64].any() or problem.c.any()):  # a constant objective lies on every grid
            self._step = 1.0

    def forget(self) -> None:
        self.objective = math.inf
        self.cutoff = math.inf  # a node whose bound reaches this holds nothing worth finding
        self._support: tuple[Indices, Floats] | None = None
        self._resolution = 0.0

    @cached_property
    def allowances(self) -> Floats:
        """How far each row may be off, whatever its terms: less if its coefficients are small."""
        if self._tolerance is None and self._is_all_integer:
            return np.zeros(self._matrix.rows)
        columns = np.flatnonzero(~self._integer | (self._tolerance is not None)).astype(np.int32)
        _, width = self._matrix.activities(columns, np.ones(len(columns)))
        return (self._tolerance or CONTINUOUS_ROW_TOLERANCE) * np.minimum(width, 1)

    @property
    def x(self) -> Floats | None:
        if self._support is None:
            return None
        x = np.zeros(len(self.problem.c))
        x[self._support[0]] = self._support[1]
        return x

    def offer(self, model: Model, values: Floats, is_final: bool = False) -> bool:
        """Take a point of `model` if it is feasible, and better or final. Returns whether it is feasible."""
        return self.offer_support(*model.support(values), is_final)

    def offer_support(self, columns: Indices, values: Floats, is_final: bool = False) -> bool:
        if not self._is_feasible(columns, values):
            return False
        if is_final:  # an earlier point can only look better by what it misses the rows by
            self.forget()
        terms = self.problem.c[columns] * values
        objective = self.sign * (float(terms.sum()) + self.problem.offset)
        if objective < self.objective:
            self._support, self.objective = (columns, values), objective
            # Near an objective of zero a relative gap means nothing: the costs' own size takes over.
            self._resolution = OBJECTIVE_RESOLUTION * float(np.abs(terms).sum())
            if abs(objective) < 1:
                self._resolution += ZERO_GAP / 2 * min(1.0, float(np.abs(self.problem.c).max(initial=0)))
            room = max(self._gap * abs(objective), self._resolution, self._step * (1 - CUTOFF_STEP_MARGIN))
            self.cutoff = min(self.cutoff, objective - room)
        return True

    def largest_proved_by(self, bound: float) -> float:
        """About the worst objective that `bound` would prove."""
        return bound + max(self._gap * abs(bound) / (1 + self._gap), self._step * (1 - CUTOFF_STEP_MARGIN))

    def round_up(self, bound: float) -> float:
        """A valid bound, raised to the next value that the objective can take."""
        if self._step and math.isfinite(bound):
            offset = self.sign * self.problem.offset
            bound = max(
                bound, offset + self._step * math.ceil((bound - offset) / self._step - BOUND_STEP_MARGIN)
            )
        return min(bound, self.objective)

    def gap(self, bound: float) -> float:
        distance = self.objective - bound
        if distance <= self._resolution:
            return 0.0
        return distance / abs(self.objective) if self.objective else math.inf

    def _is_feasible(self, columns: Indices, values: Floats) -> bool:
        problem, whole = self.problem, self._integer[columns]
        tolerance = BOUND_TOLERANCE * np.maximum(whole, np.abs(values))
        if not (
            np.isfinite(values).all()
            and (values[whole] == np.rint(values[whole])).all()
            and (problem.lower[columns] - tolerance <= values).all()
            and (values <= problem.upper[columns] + tolerance).all()
            and self._zeros_are_allowed(columns)
        ):
            return False
        asked = self._tolerance or math.inf
        activity, size = self._matrix.activities(columns, values)
        missed = np.maximum(problem.row_lower - activity, activity - problem.row_upper)
        missed -= min(ROW_TOLERANCE, asked) * size
        if (missed <= 0).all():
            return True
        _, size = self._matrix.activities(columns[~whole], values[~whole])
        return bool((missed <= self.allowances + min(CONTINUOUS_ROW_TOLERANCE, asked) * size).all())

    def _zeros_are_allowed(self, support: Indices) -> bool:
        lower, upper = self.problem.lower, self.problem.upper
        if (distinct(lower) <= 0).all() and (distinct(upper) >= 0).all():
            return True
        barred = (lower > BOUND_TOLERANCE) | (upper < -BOUND_TOLERANCE)
        return bool(barred.sum() == barred[support].sum())
