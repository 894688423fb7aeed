"""Checks a point against the problem's own data."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Floats, Indices, Names, distinct
from pdbb._core.tolerances import BOUND_TOLERANCE, CONTINUOUS_ROW_TOLERANCE, ROW_TOLERANCE
from pdbb._problem import Problem, with_own_matrix
from pdbb._solver.columns.generator import ColumnGenerator, first_side_name, point_at
from pdbb._solver.granularity import objective_step
from pdbb._solver.model import whole_matrix


class Checker(ABC):
    """Judges points by the problem's own data, so that no error of the solver's can pass for an answer."""

    columns: int
    maximize: bool
    offset: float
    step: float = 0.0  # between the values that the best objective can take; 0 if unknown

    @abstractmethod
    def costs_if_feasible(self, columns: Names, values: Floats) -> Floats | None:
        """Return these columns' costs if the point is feasible, and otherwise None.

        The point has `values` in `columns`, and is 0 elsewhere.
        """

    @cached_property
    def cost_range(self) -> tuple[float, float]:
        """The sizes of the smallest cost that is not 0, and of the largest."""
        return 1.0, 1.0


class ProblemChecker(Checker):
    """The checker of a listed Problem.

    With `relax` it ignores integrality. `tolerance` is the user's `feasibility_tolerance`.
    """

    def __init__(self, problem: Problem, relax: bool, tolerance: float | None = None) -> None:
        self.problem, self._tolerance, self._matrix = problem, tolerance, whole_matrix(problem)
        self.columns, self.maximize, self.offset = len(problem.c), problem.maximize, problem.offset
        self._integer = np.broadcast_to(False, len(problem.c)) if relax else problem.integer
        self._is_all_integer = not relax and bool(distinct(problem.integer).all())
        self.step = 0.0 if relax else objective_step(problem)
        if not (problem.c[:64].any() or problem.c.any()):  # a constant objective lies on every grid
            self.step = 1.0

    def costs_if_feasible(self, columns: Names, values: Floats) -> Floats | None:
        """Return these columns' costs if the point meets every bound, integrality and row."""
        if not self._is_feasible(columns.astype(np.int32, copy=False), values):
            return None
        return self.problem.c[columns]

    @cached_property
    def cost_range(self) -> tuple[float, float]:
        sizes = np.abs(self.problem.c)
        largest = float(sizes.max(initial=0))
        return float(sizes.min(where=sizes > 0, initial=largest)), largest

    @cached_property
    def allowances(self) -> Floats:
        """How far each row may be off, whatever its terms: less if its coefficients are small."""
        if self._tolerance is None and self._is_all_integer:
            return np.zeros(self._matrix.rows)
        columns = np.flatnonzero(~self._integer | (self._tolerance is not None)).astype(np.int32)
        _, width = self._matrix.activities(columns, np.ones(len(columns)))
        return (self._tolerance or CONTINUOUS_ROW_TOLERANCE) * np.minimum(width, 1)

    def _is_feasible(self, columns: Indices, values: Floats) -> bool:
        """Say whether the point is feasible. The rows' activities are summed exactly."""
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
        sums = self._matrix.exact_sums(columns, values)
        short, over = sums.taken_from(problem.row_lower), -sums.taken_from(problem.row_upper)
        missed, side = np.maximum(short, over), np.where(short > over, problem.row_lower, problem.row_upper)
        is_exact = (sums.inexact == 0) & (side == np.rint(side))  # whole numbers leave nothing to forgive
        missed -= np.where(is_exact, 0, sums.allowance(min(ROW_TOLERANCE, asked)))
        if (missed <= 0).all():
            return True
        _, size = self._matrix.activities(columns[~whole], values[~whole])
        return bool((missed <= self.allowances + min(CONTINUOUS_ROW_TOLERANCE, asked) * size).all())

    def _zeros_are_allowed(self, support: Indices) -> bool:
        """Say whether every column outside `support` may be 0."""
        lower, upper = self.problem.lower, self.problem.upper
        if (distinct(lower) <= 0).all() and (distinct(upper) >= 0).all():
            return True
        barred = (lower > BOUND_TOLERANCE) | (upper < -BOUND_TOLERANCE)
        return bool(barred.sum() == barred[support].sum())


class UnlistedChecker(Checker):
    """The checker of a generator. It builds the point's columns afresh, and checks them as a Problem."""

    def __init__(self, generator: ColumnGenerator, relax: bool, tolerance: float | None = None) -> None:
        self._generator, self._relax, self._tolerance = generator, relax, tolerance
        self.columns = first_side_name(generator) + len(generator.listed_part.c)
        self.maximize, self.offset = generator.listed_part.maximize, generator.listed_part.offset

    def costs_if_feasible(self, columns: Names, values: Floats) -> Floats | None:
        """Return these columns' costs if each group sums to one and the point meets the other rows."""
        generator = self._generator
        part, first_side = generator.listed_part, first_side_name(generator)
        point, is_grouped = point_at(generator, columns, values), columns < first_side
        sums = np.bincount(point.groups, point.values, len(generator.counts)).astype(float)
        if not self._each_group_takes_one(sums):
            return None
        count, (c, A) = len(point.groups), generator.build(point.groups, point.choices)
        if len(part.c):
            A = sp.hstack([A, part.A], format="csc")
            A.indices, A.indptr = A.indices.astype(np.int32), A.indptr.astype(np.int32)
        built = Problem(
            np.append(c, part.c),
            sp.csc_array(A.shape),
            part.row_lower,
            part.row_upper,
            np.append(np.zeros(count), part.lower),
            np.append(np.ones(count), part.upper),
            np.append(np.ones(count, bool), part.integer),
        )
        places = np.where(is_grouped, is_grouped.cumsum() - 1, columns - first_side + count).astype(np.int32)
        checker = ProblemChecker(with_own_matrix(built, A), self._relax, self._tolerance)
        return checker.costs_if_feasible(places, values)

    def _each_group_takes_one(self, sums: Floats) -> bool:
        """Say whether each group's sum is 1, to the tolerance of such a row in a listed problem."""
        asked = self._tolerance or math.inf
        room = min(ROW_TOLERANCE, asked)
        if self._relax:
            room += self._tolerance or CONTINUOUS_ROW_TOLERANCE
        return bool(np.abs(sums - 1).max(initial=0) <= room)
