"""A linear or integer program, validated once and then read-only."""

import copy
import math
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any, TypeAlias, cast

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from pdbb._arrays import Flags, Floats, distinct
from pdbb._errors import InputError, NotNumbers
from pdbb._sizes import MOST_ENTRIES, check_count

GivenNames: TypeAlias = Sequence[str] | None

INFINITE_BOUND = 1e20  # the usual stand-in for infinity in model files
_BY_ROW, _BY_COLUMN = ("row_lower", "row_upper"), ("lower", "upper", "integer", "semicontinuous")


class Problem:
    """A linear or mixed-integer program.

    It minimises or maximises `c @ x + offset` subject to `row_lower <= A @ x <= row_upper` and
    `lower <= x <= upper`.

    The arguments are copied into read-only attributes of the same names, with `A` as a SciPy CSC array, and
    are never changed. Arrays may be read-only, strided and of any real type. Each bound and each flag may be
    one value for all the rows or columns. An upper bound of 1e20 or more is infinite, as is a lower bound of
    -1e20 or less. A Problem can be pickled.

    Args:
        c: The cost of each column.
        A: The matrix, rows by columns, dense or of any SciPy sparse type. None stands for no rows.
        row_lower: The least value of each row, or `-inf` for none.
        row_upper: The greatest value of each row, or `inf` for none.
        lower: The least value of each column, or `-inf` for none.
        upper: The greatest value of each column, or `inf` for none.
        integer: Whether each column must be a whole number.
        maximize: Whether to maximise the objective, and not minimise it.
        semicontinuous: Whether each column may also be 0, whatever its bounds. One that is `integer` too is
            semi-integer.
        offset: A constant that is added to the objective.
        name: The problem's name, for logs and model files.
        row_names: A name for each row, or None.
        column_names: A name for each column, or None.

    Raises:
        InputError: An argument has the wrong shape or is not real numbers, a cost or a coefficient is not
            finite, a bound is NaN or the wrong infinity, or the problem is past the size limits. Arguments
            are read by position, so pandas objects that have the same labels in different orders are refused
            too.
    """

    def __init__(
        self,
        c: ArrayLike,
        A: Any,
        row_lower: ArrayLike,
        row_upper: ArrayLike,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
        integer: ArrayLike = False,
        maximize: bool = False,
        *,
        semicontinuous: ArrayLike = False,
        offset: float = 0.0,
        name: str = "",
        row_names: Sequence[str] | None = None,
        column_names: Sequence[str] | None = None,
    ) -> None:
        _check_size("A", A)  # before c, which may be nearly as large, is copied
        _check_labels(getattr(A, "index", None), row_lower=row_lower, row_upper=row_upper)
        by_column = {"lower": lower, "upper": upper, "integer": integer, "semicontinuous": semicontinuous}
        _check_labels(getattr(A, "columns", None), c=c, **by_column)
        self.c = real_numbers("c", c)
        if self.c.ndim != 1:
            raise InputError(f"c must be a vector, but has shape {self.c.shape}")
        _refuse("c", self.c, ~np.isfinite(self.c), "costs must be finite")
        self.c.flags.writeable = False
        self.A = own_matrix("A", A, len(self.c))
        rows, columns = self.A.shape
        self.row_lower = checked_bounds("row_lower", row_lower, rows, "row", -np.inf)
        self.row_upper = checked_bounds("row_upper", row_upper, rows, "row", np.inf)
        self.lower = checked_bounds("lower", lower, columns, "column", -np.inf)
        self.upper = checked_bounds("upper", upper, columns, "column", np.inf)
        self.integer = _flags("integer", integer, columns)
        self.semicontinuous = _flags("semicontinuous", semicontinuous, columns)
        if not isinstance(maximize, bool | np.bool_ | int):
            raise InputError(f"maximize must be True or False, not {maximize!r}")
        self.maximize = bool(maximize)
        constant = real_numbers("offset", offset)
        if constant.ndim or not np.isfinite(constant):
            raise InputError(f"offset must be one finite number, not {offset!r}")
        self.offset = float(constant)
        self.name = name
        self.row_names = _names("row_names", row_names, rows)
        self.column_names = _names("column_names", column_names, columns)

    def __getstate__(self) -> dict[str, Any]:
        """Keep one copy of each broadcast value, which a pickle would spell out for every column."""
        return vars(self) | {name: distinct(getattr(self, name)) for name in (*_BY_ROW, *_BY_COLUMN)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.c.flags.writeable = False
        with_own_matrix(self, self.A)
        for names, length in zip((_BY_ROW, _BY_COLUMN), self.A.shape, strict=True):
            vars(self).update({name: _spread(state[name], length) for name in names})

    def __repr__(self) -> str:
        rows, columns = self.A.shape
        sense = "maximize" if self.maximize else "minimize"
        return f"<Problem: {sense}, {rows} rows, {columns} columns ({self.integer.sum()} integer)>"


Problem.__module__ = "pdbb"  # so that pickles name no private module


def with_own_matrix(problem: Problem, A: "sp.csc_array[np.float64]") -> Problem:
    """Give a problem its matrix without the copy, which would double a large model's peak memory.

    The caller vouches that A is as `own_matrix` would leave it, and gives it up.
    """
    for part in (A.data, A.indices, A.indptr):
        part.flags.writeable = False
    problem.A = A
    return problem


def changed(problem: Problem, **arrays: ArrayLike) -> Problem:
    """Return a problem with other values of `c`, or of some bounds. The other arrays are shared."""
    new, (rows, columns) = Problem.__new__(Problem), problem.A.shape
    vars(new).update(vars(problem))
    for name, values in arrays.items():
        if name == "c":
            new.c = finite_vector("c", values, columns)
            new.c.flags.writeable = False
        else:
            length, axis = (rows, "row") if name in _BY_ROW else (columns, "column")
            absent = -np.inf if name.endswith("lower") else np.inf
            setattr(new, name, checked_bounds(name, values, length, axis, absent))
    return new


def with_rows(
    problem: Problem, A: Any, lower: ArrayLike, upper: ArrayLike, names: GivenNames = None
) -> Problem:
    """Return a problem with these rows after its own. One row may be given as a vector."""
    rows = own_matrix("A", _as_matrix(A, (1, -1)), len(problem.c))
    height, count = problem.A.shape[0], rows.shape[0]
    new = changed(problem)
    new.row_lower = _appended(problem.row_lower, checked_bounds("lower", lower, count, "row", -np.inf))
    new.row_upper = _appended(problem.row_upper, checked_bounds("upper", upper, count, "row", np.inf))
    new.row_names = _more_names(problem.row_names, height, _names("names", names, count), count, "row")
    return with_own_matrix(new, own_matrix("A", sp.vstack([problem.A, rows], format="csc"), len(problem.c)))


def with_columns(
    problem: Problem,
    c: ArrayLike,
    A: Any,
    lower: ArrayLike,
    upper: ArrayLike,
    integer: ArrayLike,
    names: GivenNames = None,
) -> Problem:
    """Return a problem with these columns after its own. `A` may be a vector for one, or None for zeros."""
    costs, (height, width) = np.atleast_1d(real_numbers("c", c)), problem.A.shape
    entries = sp.csc_array((height, len(costs))) if A is None else _as_matrix(A, (-1, 1))
    if entries.shape[0] != height:
        raise InputError(f"A has shape {entries.shape}, but must have the problem's {height} rows")
    added, new = Problem(costs, entries, -np.inf, np.inf, lower, upper, integer), changed(problem)
    new.c = np.append(problem.c, added.c)
    new.c.flags.writeable = False
    for name in _BY_COLUMN:
        setattr(new, name, _appended(getattr(problem, name), getattr(added, name)))
    count = len(costs)
    new.column_names = _more_names(
        problem.column_names, width, _names("names", names, count), count, "column"
    )
    return with_own_matrix(new, own_matrix("A", sp.hstack([problem.A, added.A], format="csc"), width + count))


def _as_matrix(A: Any, shape_of_vector: tuple[int, int]) -> Any:
    """Return `A` as an array, with a vector or a lone number reshaped to a row or a column."""
    matrix: Any = A if sp.issparse(A) else real_numbers("A", A)
    return matrix.reshape(shape_of_vector) if matrix.ndim < 2 and math.prod(matrix.shape) else matrix


def _appended(own: np.ndarray, added: np.ndarray) -> np.ndarray:
    """Return the two arrays joined, read-only."""
    return _spread(np.append(own, added), len(own) + len(added))


def default_names(axis: str, indices: Iterable[int]) -> list[str]:
    """Return the names, such as R7 or C7, of rows or columns that were given none."""
    letter = {"row": "R", "column": "C"}[axis]
    return [f"{letter}{index}" for index in indices]


def _more_names(
    own: GivenNames, length: int, added: GivenNames, count: int, axis: str
) -> tuple[str, ...] | None:
    """Join the names of `length` old and `count` new rows or columns. Return None if neither has any.

    If only some have names, the others get the default ones.
    """
    if own is None and added is None:
        return None
    own = own or default_names(axis, range(length))
    return (*own, *(added or default_names(axis, range(length, length + count))))


def finite_vector(name: str, values: ArrayLike, length: int) -> Floats:
    """Return a checked copy of the argument called `name`, which needs a finite number for each column."""
    vector = real_numbers(name, values)
    if vector.shape != (length,):
        raise InputError(f"{name} has shape {vector.shape}: give one value per column ({length})")
    _refuse(name, vector, ~np.isfinite(vector), "it must be finite")
    return vector


def real_numbers(name: str, values: ArrayLike) -> Floats:
    """Return a copy of the argument called `name` as doubles, or raise InputError."""
    _check_size(name, values)
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex numbers have no order")
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise NotNumbers(f"{name} must hold real numbers: {error}") from None


def _check_labels(of_matrix: Any, **arguments: Any) -> None:
    """Refuse pandas objects that have the same labels in different orders, as they are read by position."""
    indexes = {"A": of_matrix} | {name: getattr(given, "index", None) for name, given in arguments.items()}
    labelled: list[tuple[str, Any]] = [
        (name, index) for name, index in indexes.items() if hasattr(index, "equals")
    ]
    for (first, order), (name, index) in combinations(labelled, 2):
        if not index.equals(order) and len(index) == len(order) and set(index) == set(order):
            place = int(np.argmax(index != order))
            raise InputError(
                f"{name} has the labels of {first} in another order, with {index[place]!r} where {first} has "
                f"{order[place]!r}: values are read by position, so reindex it"
            )


def _check_size(name: str, values: Any) -> None:
    """Refuse an array that is too large, by its shape: a view can stand for more than memory holds."""
    shape = getattr(values, "shape", (len(values),) if isinstance(values, Sequence) else ())
    entries = cast(Any, values).nnz if sp.issparse(values) else math.prod(shape)
    if len(shape) == 2:
        check_count(name, sum(map(int, shape)) + int(entries), MOST_ENTRIES, "rows, columns and entries")
    check_count(name, entries, MOST_ENTRIES, "entries")


def _refuse(name: str, values: Floats, wrong: Flags, rule: str) -> None:
    """Raise InputError for the first entry that is flagged `wrong`, if there is one."""
    if wrong.any():
        first = int(wrong.argmax())
        place = f"{name}[{first}]" if values.ndim else name
        raise InputError(f"{place} is {values.flat[first]}: {rule}")


def _check_length(name: str, values: Floats, length: int, axis: str) -> None:
    """Refuse values that are neither one for all nor one for each row or column."""
    if values.shape not in ((), (1,), (length,)):
        raise InputError(f"{name} has shape {values.shape}: give one value, or one per {axis} ({length})")


def checked_bounds(name: str, values: ArrayLike, length: int, axis: str, absent: float) -> Floats:
    """Return a read-only bound for each of `length` rows or columns. `absent` is the infinity for none."""
    bounds = real_numbers(name, values)
    _check_length(name, bounds, length, axis)
    _refuse(name, bounds, np.isnan(bounds), f"use {absent} for no bound")
    _refuse(name, bounds, bounds == -absent, f"no value can meet it; use {absent} for no bound")
    bounds[bounds >= INFINITE_BOUND if absent > 0 else bounds <= -INFINITE_BOUND] = absent
    return _spread(bounds, length)


def _flags(name: str, values: ArrayLike, length: int) -> Flags:
    """Return a read-only flag for each column, from values that must be 0 or 1."""
    flags = real_numbers(name, values)
    _check_length(name, flags, length, "column")
    _refuse(name, flags, (flags != 0) & (flags != 1), "it must be True or False")
    return _spread(flags.astype(bool), length)


def _spread(values: np.ndarray, length: int) -> np.ndarray:
    """Return a read-only view of this length, which stores just one value if all are the same."""
    if values.size > 1 and (values == values[0]).all():
        values = values[:1].copy()
    return np.broadcast_to(values, length)


def _names(name: str, names: Sequence[str] | None, length: int) -> tuple[str, ...] | None:
    """Return the names as a tuple of strings, once their number has been checked."""
    if names is None:
        return None
    if len(names) != length:
        raise InputError(f"{name} has {len(names)} names, but {length} are needed")
    return tuple(map(str, names))


def own_matrix(name: str, A: Any, columns: int) -> "sp.csc_array[np.float64]":
    """Return a checked, read-only CSC copy of A, with sorted 32-bit indices and no repeats or zeros."""
    if not sp.issparse(A):
        A = np.empty((0, columns)) if A is None else real_numbers(name, A)
        if A.shape == (0,):
            A = A.reshape(0, columns)
    elif np.iscomplexobj(cast(Any, A)):
        raise InputError(f"{name} must hold real numbers: complex numbers have no order")
    if A.ndim != 2 or A.shape[1] != columns:
        raise InputError(f"{name} has shape {A.shape}, but must be a matrix of {columns} columns, as c has")
    _check_size(name, A)
    try:
        if hasattr(A, "check_format"):  # before a bad index is followed, or is cut to 32 bits
            copy.copy(A).check_format()
    except ValueError as error:
        raise InputError(f"{name} is not a valid sparse matrix: {error}") from None
    source = sp.csc_array(A, dtype=np.float64)
    matrix = sp.csc_array(
        (source.data.copy(), source.indices.astype(np.int32), source.indptr.astype(np.int32)), shape=A.shape
    )
    matrix.sum_duplicates()
    if not (finite := np.isfinite(matrix.data)).all():
        entry = int(finite.argmin())
        column = np.searchsorted(matrix.indptr, entry, side="right") - 1
        raise InputError(
            f"{name}[{matrix.indices[entry]}, {column}] is {matrix.data[entry]}: coefficients must be finite"
        )
    if not matrix.data.all():
        matrix.eliminate_zeros()
    for part in (matrix.data, matrix.indices, matrix.indptr):
        part.flags.writeable = False
    return matrix
