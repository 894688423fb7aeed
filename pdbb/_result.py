"""What a solve reports, while it runs and when it ends."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from pdbb._arrays import Floats, Indices
from pdbb._status import Status

__all__ = ["Progress", "Result", "Status"]


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The state of a running solve, which `pdbb.solve` gives to its `callback`.

    Attributes:
        objective: The value of the best point so far, or None if there is no point yet.
        bound: A value that no feasible point can beat, or None if there is none yet.
        gap: The distance from `objective` to `bound`, relative to `objective`, or None without both.
        iterations: The number of interior-point iterations so far.
        nodes: The number of nodes of the search so far.
        seconds: The time since the solve began.
    """

    objective: float | None
    bound: float | None
    gap: float | None
    iterations: int
    nodes: int
    seconds: float

    # It is no field, so that a Progress stays a few numbers that can be compared, hashed and saved as JSON.
    @cached_property
    def x(self) -> Floats | None:
        """The best point so far, whose value is `objective`. It is the caller's own copy.

        It is None if there is no point yet, and always for an `UnlistedProblem`.
        """
        build: Callable[[], Floats | None] | None = vars(self).get("_build_x")
        return build() if build else None

    def __getstate__(self) -> dict[str, Any]:
        x = self.x
        return {name: value for name, value in vars(self).items() if name != "_build_x"} | {"x": x}


def with_point(progress: Progress, build_x: Callable[[], Floats | None]) -> Progress:
    """Give a Progress its `x`, which is built only if someone asks for it."""
    vars(progress)["_build_x"] = build_x
    return progress


class SparsePoint(NamedTuple):
    """A point of a ColumnGenerator's model, which has too many columns for a dense vector.

    Attributes:
        groups: The group of each grouped column that is not 0.
        choices: The choice of each such column within its group.
        values: The value of each such column.
        side_values: The values of the side columns, which belong to no group.
    """

    groups: Indices
    choices: Indices
    values: Floats
    side_values: Floats


class Generated(NamedTuple):
    """The points and duals that the solve of a ColumnGenerator gives in place of `x`."""

    point: SparsePoint | None = None
    nearest: SparsePoint | None = None  # if the search stopped with no point: the one that came nearest
    root: SparsePoint | None = None  # the relaxation, if its prices were wanted and are at hand
    root_duals: Floats | None = None  # of the shared rows, for the objective minimised


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """The outcome of a solve, in the problem's own sense and units. Whatever does not exist is None.

    Attributes:
        status: How the solve ended, as a `Status`, which equals its string.
        objective: The value of `x`, with the problem's offset.
        bound: A value that no feasible point can beat.
        gap: The distance from `objective` to `bound`, relative to `objective`.
        iterations: The number of interior-point iterations.
        nodes: The number of nodes of the search.
        seconds: The time that the solve took.
        pivots: The number of simplex pivots.
        x: The best feasible point, which has been checked against the problem's data. Its integer columns are
            exactly whole. For an `UnlistedProblem` it is a SciPy CSR array, units by choices, of each
            choice's share: a plan has a single 1 for each unit, and a relaxation may split a few units.
        duals: For an LP or a relaxation, the objective's change per unit of each row's bound. An
            `UnlistedProblem` has one for each shared row. Lazy rows have none.
        reduced_costs: For an LP or a relaxation, `c - A.T @ duals`, in which lazy rows count as well. It is
            always None for an `UnlistedProblem`.
        statistics: For each part of an integer search, a dict of its `calls`, its own `seconds`, its counted
            `work`, and what it `found`: better points, cuts that were kept, reductions, or children dropped.
            The parts' names may change between versions.
        structure: What was found in the model and, if it only just misses the method for assignment models,
            why. It is text for people, and may change between versions. It is None if the solve stopped
            before it looked.
        choices: For an `UnlistedProblem`, each unit's choice. It is None if there is no point, or if a
            relaxation splits a unit.
    """

    status: Status
    objective: float | None
    bound: float | None
    gap: float | None
    iterations: int
    nodes: int
    seconds: float
    pivots: int = field(default=0, repr=False)
    x: Floats | None = field(default=None, repr=False)
    duals: Floats | None = field(default=None, repr=False)
    reduced_costs: Floats | None = field(default=None, repr=False)
    statistics: dict[str, dict[str, float]] | None = field(default=None, repr=False)
    structure: str | None = field(default=None, repr=False)
    choices: Indices | None = field(default=None, repr=False)
    _generated: Generated | None = field(default=None, repr=False)
    _runners_up: tuple[Floats, ...] = field(default=(), repr=False)

    @property
    def solutions(self) -> list[Floats]:
        """The best points, as many as the option `solutions` asked for and as exist. The first is `x`.

        The list is empty if there is no point. An LP has only its one optimum.
        """
        return [] if self.x is None else [self.x, *self._runners_up]


def nothing_found(status: Status, started: float) -> Result:
    """Return the result of a solve that ended before it did anything. `started` is by `time.perf_counter`."""
    seconds = time.perf_counter() - started
    return Result(status=status, objective=None, bound=None, gap=None, iterations=0, nodes=0, seconds=seconds)


Progress.__module__ = Result.__module__ = "pdbb"  # so that pickles name no private module
