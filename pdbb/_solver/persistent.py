"""`Solver`: a problem that can be changed, solved again and questioned."""

import dataclasses
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdbb._arrays import Floats, distinct
from pdbb._deadline import OutOfTime, until
from pdbb._errors import InputError
from pdbb._options import Options
from pdbb._problem import (
    Problem,
    changed,
    checked_bounds,
    finite_vector,
    real_numbers,
    with_columns,
    with_rows,
)
from pdbb._result import Result, SparsePoint, Status
from pdbb._solver.columns.generator import ColumnGenerator
from pdbb._solver.dispatch import is_linear
from pdbb._solver.entry import solve_from
from pdbb._solver.lp.hot_start import optimal_basis
from pdbb._solver.memory import Memory, Vertex
from pdbb._spelling import suggestion

if TYPE_CHECKING:  # they are loaded when they are asked for, as the planner never does
    from pdbb._solver.conflict import Conflict
    from pdbb._solver.ranging import Ranging

Places: TypeAlias = int | str | slice | Sequence[int | str] | NDArray[Any]  # of rows, or of columns
MOST_NAMES_COMPARED = 20_000  # for a suggestion
OPTION_NAMES = ("start", *(field.name for field in dataclasses.fields(Options)))


class Solver:
    """A problem that can be changed and solved again. Each solve begins from what earlier ones learned.

    The answer is that of a fresh solve, to within the gap, though where several points are optimal it may be
    another of them.

    Rows and columns are given by index or by name, singly or in a sequence, or as a slice or a mask. Indices
    count from 0, and a negative one is refused. A change that raises `InputError` has changed nothing.

    One thread at a time may use a Solver. A call from another thread during a solve, or from that solve's
    callback, raises `RuntimeError`. A pickle or a `copy.copy` has the problem, the options and the last
    answer, and goes on from that by itself.

    Args:
        problem: The `Problem` to begin with. An `UnlistedProblem` is refused.
        **options: The options of `pdbb.solve`, which hold for every solve. A `start` serves as the best point
            so far.

    Raises:
        InputError: `problem` is not a `Problem`, or an option is unknown or bad.
    """

    def __init__(self, problem: Problem, **options: Any) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"a Solver's problem must be a pdbb.Problem, not {type(problem).__name__}")
        self._problem, self._memory, self._lock = problem, Memory(), threading.Lock()
        self._options = {name: value for name, value in options.items() if name != "start"}
        self._checked(options)
        if options.get("start") is not None:
            self._memory.point = finite_vector("start", options["start"], len(problem.c))
        self._solved_as_lp: Problem | None = None  # whose optimum the memory's vertex is
        self._indexes: dict[str, tuple[tuple[str, ...], dict[str, int]]] = {}  # of the names, by axis

    @property
    def problem(self) -> Problem:
        """The problem as it now stands.

        A later change makes a new `Problem`, and leaves this one as it is.
        """
        return self._problem

    def solve(self, **options: Any) -> Result:
        """Solve the problem as it now stands.

        A `start`, or the last best point, is repaired if it is not feasible. A time limit counts from the
        start of each solve. After it, or after Ctrl-C, the Solver keeps the best point and bound so far. Lazy
        rows are forgotten after the solve.

        Args:
            **options: Options of `pdbb.solve`, which replace the Solver's own for this solve alone.

        Returns:
            The `Result`.

        Raises:
            InputError: An option is unknown or bad.
        """
        with self._alone():
            return self._solve(self._checked(options), options.get("start"))

    def set_costs(self, columns: Places, c: ArrayLike) -> None:
        """Give some columns new costs.

        Args:
            columns: The columns, by index, name, slice or mask.
            c: A cost for each of them, or one for all.

        Raises:
            InputError: A column does not exist or is given twice with different costs, or the costs are too
                few, too many or not finite.
        """
        with self._alone():
            places = self._places(columns, "column")
            costs = real_numbers("c", c)
            if costs.size == 1:
                costs = np.resize(costs, len(places))
            costs = finite_vector("c", costs, len(places))
            self._problem = changed(self._problem, c=_with_values(self._problem.c, places, costs, "column"))

    def set_bounds(
        self, columns: Places, lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> None:
        """Give some columns new bounds.

        Args:
            columns: The columns, by index, name, slice or mask.
            lower: A lower bound for each of them, or one for all. None leaves that side as it is, and `-inf`
                removes it.
            upper: An upper bound for each of them, or one for all. None leaves that side as it is, and `inf`
                removes it.

        Raises:
            InputError: A column does not exist or is given twice with different bounds, or the bounds are too
                few, too many, NaN or the wrong infinity.
        """
        self._set_sides(columns, "column", lower, upper)

    def set_row_bounds(
        self, rows: Places, lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> None:
        """Give some rows new bounds. To drop a row, remove both its bounds.

        Args:
            rows: The rows, by index, name, slice or mask.
            lower: A lower bound for each of them, or one for all. None leaves that side as it is, and `-inf`
                removes it.
            upper: An upper bound for each of them, or one for all. None leaves that side as it is, and `inf`
                removes it.

        Raises:
            InputError: A row does not exist or is given twice with different bounds, or the bounds are too
                few, too many, NaN or the wrong infinity.
        """
        self._set_sides(rows, "row", lower, upper)

    def add_rows(
        self,
        A: Any,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        *,
        names: Sequence[str] | None = None,
    ) -> None:
        """Add the rows `lower <= A @ x <= upper` after the others.

        Args:
            A: The new rows' entries in every column, as a dense or sparse matrix, or as a vector for one row.
            lower: A lower bound for each new row, or one for all.
            upper: An upper bound for each new row, or one for all.
            names: A name for each new row. If only some rows have names, the others are called `R7` and the
                like, by their index.

        Raises:
            InputError: The shapes do not agree, or a number is one that `Problem` refuses.
        """
        with self._alone():
            self._problem = with_rows(self._problem, A, lower, upper, _listed(names))

    def add_columns(
        self,
        c: ArrayLike,
        A: Any,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
        integer: ArrayLike = False,
        *,
        names: Sequence[str] | None = None,
    ) -> None:
        """Add columns after the others.

        Args:
            c: The cost of each new column.
            A: The new columns' entries in every row, as a dense or sparse matrix, or as a vector for one
                column. None stands for no entries.
            lower: A lower bound for each new column, or one for all.
            upper: An upper bound for each new column, or one for all.
            integer: Whether each new column must be a whole number, or one flag for all.
            names: A name for each new column. If only some columns have names, the others are called `C7` and
                the like, by their index.

        Raises:
            InputError: The shapes do not agree, or a number is one that `Problem` refuses.
        """
        with self._alone():
            self._problem = with_columns(self._problem, c, A, lower, upper, integer, _listed(names))

    def conflict(self, **options: Any) -> "Conflict":
        """Find rows and columns' bounds that cannot all hold, though they can if any one is dropped.

        Once the model is proved infeasible, the time limit or Ctrl-C ends the search with the smallest set so
        far, whose `is_irreducible` is false if any member is undecided. An integer program can need a trial
        for each member, so give a large one a time limit.

        Args:
            **options: Options of `pdbb.solve`, which replace the Solver's own for this call. The `node_limit`
                applies to each trial. With `relax=True` the conflict is that of the relaxation.

        Returns:
            A `Conflict`, which is always proved infeasible.

        Raises:
            InputError: The model has a point within the tolerances, an option is bad, or `lazy` is set.
            TimeoutError: The time limit or the node limit came before the model was proved infeasible.
            KeyboardInterrupt: Ctrl-C came before the model was proved infeasible.
            ArithmeticError: Doubles cannot settle whether the model has a point.
        """
        from pdbb._solver.conflict import find_conflict

        with self._alone():
            checked = self._checked(options)
            _refuse_lazy("conflict", checked)
            if (found := find_conflict(self._problem, checked)) is None:
                raise InputError("the problem is feasible, so it has no conflict")
            return found

    def ranging(self, **options: Any) -> "Ranging":
        """Find how far each cost and each row's bound of an LP can move before its optimal basis changes.

        The LP is solved first if it has changed since it was last solved.

        Args:
            **options: Options of `pdbb.solve`, which replace the Solver's own for this call. An integer
                program needs `relax=True`, and the intervals are then those of its relaxation.

        Returns:
            A `Ranging`.

        Raises:
            InputError: The problem has no optimum, has semi-continuous columns, or has integers and is not
                relaxed; or an option is bad, or `lazy` is set.
            TimeoutError: The time limit came first.
        """
        from pdbb._solver.ranging import find_ranging

        with self._alone():
            problem, checked = self._problem, self._checked(options)
            deadline = time.perf_counter() + (np.inf if checked.time_limit is None else checked.time_limit)
            _refuse_lazy("ranging", checked)
            if distinct(problem.semicontinuous).any():
                raise InputError("ranging is for linear programs, and this has semi-continuous columns")
            try:
                if self._solved_as_lp is not problem:
                    self._solve_for_ranging(checked)
                with until(deadline):
                    if (basis := optimal_basis(problem, self._memory)) is None:
                        raise InputError("ranging needs an optimal basis, and the simplex could not find one")
                    return find_ranging(problem, basis)
            except OutOfTime:
                raise TimeoutError("the time limit ended the ranging") from None

    def __getstate__(self) -> dict[str, Any]:
        """Keep the problem, the options and the last answer, so that a pickle names no private class."""
        vertex = self._memory.vertex
        return {
            "problem": self._problem,
            "options": self._options,
            "point": self._memory.point,
            "vertex": None if vertex is None else tuple(vertex),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        Solver.__init__(self, state["problem"], **state["options"])
        self._memory.point = state["point"]
        if state["vertex"] is not None:
            self._memory.vertex = Vertex(*state["vertex"])

    def __repr__(self) -> str:
        return f"<Solver of {self._problem!r}>"

    @contextmanager
    def _alone(self) -> Iterator[None]:
        """Hold the Solver's lock for the block, or raise RuntimeError if it is in use."""
        if not self._lock.acquire(blocking=False):
            raise RuntimeError(
                "this Solver is in use, by another thread or by the solve that made this call; "
                "give each thread a copy.copy(solver) of its own, and make changes between solves"
            )
        try:
            yield
        finally:
            self._lock.release()

    def _checked(self, options: dict[str, Any]) -> Options:
        """Return the Solver's options with these in their place, checked, and without `start`."""
        if unknown := [name for name in options if name not in OPTION_NAMES]:
            raise InputError(f"unknown option {unknown[0]}{suggestion(unknown[0], OPTION_NAMES, repr)}")
        return Options(
            **{name: value for name, value in (self._options | options).items() if name != "start"}
        )

    def _solve(self, options: Options, start: ArrayLike | None) -> Result:
        """Solve from the memory, and note whether its vertex is now this problem's optimum."""
        self._solved_as_lp = None
        result = solve_from(self._memory, self._problem, options, start)
        if result.duals is not None and options.lazy is None:
            self._solved_as_lp = self._problem
        return result

    def _solve_for_ranging(self, options: Options) -> None:
        """Solve the LP, and raise unless it ends optimal."""
        if not is_linear(self._problem, options.relax):
            raise InputError("ranging is for linear programs; pass relax=True to range this one's relaxation")
        status = self._solve(options, None).status
        if status == Status.TIME_LIMIT:
            raise OutOfTime
        if status == Status.INTERRUPTED:
            raise KeyboardInterrupt
        if status != Status.OPTIMAL:
            raise InputError(f"ranging needs an optimum, but the solve ended as {status}")

    def _set_sides(self, given: Places, axis: str, lower: ArrayLike | None, upper: ArrayLike | None) -> None:
        """Set the bounds of the given rows or columns. `axis` is "row" or "column"."""
        with self._alone():
            places, sides = self._places(given, axis), {}
            for side, values, absent in (("lower", lower, -np.inf), ("upper", upper, np.inf)):
                if values is not None:
                    name = f"row_{side}" if axis == "row" else side
                    bounds = checked_bounds(side, values, len(places), axis, absent)
                    sides[name] = _with_values(getattr(self._problem, name), places, bounds, axis)
            self._problem = changed(self._problem, **sides)

    def _places(self, given: Places, axis: str) -> NDArray[np.intp]:
        """Return the indices of the rows or the columns that are given."""
        rows, columns = self._problem.A.shape
        count = rows if axis == "row" else columns
        if isinstance(given, slice):
            return np.arange(count)[given]
        is_mixed = isinstance(given, list | tuple) and any(isinstance(one, str) for one in given)
        places = np.atleast_1d(np.asarray(given, object if is_mixed else None))
        if places.dtype == bool and places.shape == (count,):
            return np.flatnonzero(places)
        if places.ndim == 1 and places.dtype.kind in "OUT":
            places = np.array([self._place_of(one, axis) for one in places.tolist()])
        if places.ndim != 1 or (places.size and places.dtype.kind not in "iu"):
            raise InputError(f"{axis}s must be indices, names, or a mask of {count:,}, not {given!r:.60}")
        if (outside := (places < 0) | (places >= count)).any():
            raise InputError(f"there is no {axis} {places[outside][0]}: the {count:,} {axis}s count from 0")
        return places.astype(np.intp)

    def _place_of(self, given: Any, axis: str) -> Any:
        """Return the index of the row or column of this name. Anything but a name is returned as it is."""
        if not isinstance(given, str):
            return given
        names = self._problem.row_names if axis == "row" else self._problem.column_names
        if names is None:
            raise InputError(f"there is no {axis} named {given!r}, as the problem has no {axis}_names")
        if axis not in self._indexes or self._indexes[axis][0] is not names:
            self._indexes[axis] = names, _places_by_name(names)
        if (place := self._indexes[axis][1].get(given)) is None:
            mend = suggestion(given, names[:MOST_NAMES_COMPARED], repr)
            raise InputError(f"there is no {axis} named {given!r}{mend}")
        if place < 0:
            raise InputError(
                f"several {axis}s are named {given!r}, so give the index of the one that you mean"
            )
        return place


class GeneratorSolver(Solver):
    """The planner's Solver. A changed case is a new generator, so it begins at the `prices` of the last.

    Prices are the duals of the generator's shared rows, for the objective minimised. A `start` is a
    SparsePoint, and one that is not feasible is ignored with a warning, as `cane.plan` promises.
    """

    def __init__(self, generator: ColumnGenerator, prices: Floats | None = None) -> None:
        super().__init__(generator.listed_part)
        self.generator, self._memory.repairs_starts = generator, False
        if prices is not None:
            self._memory.keep_prices(prices, None)

    @property
    def prices(self) -> Floats | None:
        """The last root's duals, or None if there is no root or presolve changed its rows."""
        duals = self._memory.duals
        return duals if duals is not None and len(duals) == len(self._problem.row_lower) else None

    def _solve(self, options: Options, start: ArrayLike | SparsePoint | None) -> Result:
        return solve_from(self._memory, self.generator, options, start)

    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        """Stand in for the methods that would see only the generator's listed part."""
        raise TypeError("a generator's model can only be solved; to change it, make a new generator")

    set_costs = set_bounds = set_row_bounds = add_rows = add_columns = conflict = ranging = _refuse


Solver.__module__ = "pdbb"  # so that pickles name no private module


def _places_by_name(names: tuple[str, ...]) -> dict[str, int]:
    """Return each name's index, or -1 if several have it."""
    places: dict[str, int] = {}
    for place, name in enumerate(names):
        places[name] = -1 if name in places else place
    return places


def _with_values(old: Floats, places: NDArray[np.intp], values: Floats, axis: str) -> Floats:
    """Return a copy of `old` with these values at these places. A place may not get two values."""
    new = old.copy()
    new[places] = values
    if (clashes := new[places] != values).any():
        raise InputError(f"the {axis} {places[clashes][0]} is given twice, with different values")
    return new


def _listed(names: Sequence[str] | None) -> Sequence[str] | None:
    """Return the names as a sequence, in which a lone string is one name."""
    return [names] if isinstance(names, str) else names


def _refuse_lazy(question: str, options: Options) -> None:
    """Raise InputError if `lazy` is set, as this question would be answered without its rows."""
    if options.lazy is not None:
        raise InputError(f"{question} cannot see lazy rows; add them with add_rows, and pass lazy=None")
