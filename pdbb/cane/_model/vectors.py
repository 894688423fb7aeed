"""The model as `pdbb export` lists it, for the vectors of a Result, and for a start that is given as one.

The columns are in the order of the units, then of the seasons of replanting with never last, then of the new
variety and its periods, and then of the standing cane's periods. The side columns follow.
"""

import numpy as np
from numpy.typing import ArrayLike

from pdbb._arrays import Floats, mostly_zeros
from pdbb._core.tolerances import INTEGRALITY_TOLERANCE
from pdbb._errors import InputError
from pdbb._language import tr, tr_later
from pdbb._problem import Problem, finite_vector
from pdbb._result import SparsePoint
from pdbb._sizes import MOST_ENTRIES, check_count
from pdbb._solver import Listing, WindowListing
from pdbb.cane._case.case import Case, codes, shape
from pdbb.cane._model.limit import Limit
from pdbb.cane._model.prescriptions import Planting
from pdbb.cane._model.program import Program

MOST_IN_X = 500_000_000  # prescriptions. It is nearly all zeros, which take no memory until it is copied
MOST_IN_X_WITH_AGES = 10_000_000


def listing_of(program: Program) -> Listing:
    """List every column of a program, or raise TooLarge if there are too many entries."""
    plots, varieties = shape(program.case)
    model = tr("the model of {plots:,} plots by {varieties:,} varieties", plots=plots, varieties=varieties)
    most_entries = len(
        {(limit.key, limit.side, limit.season) for limit in program.rows.distinct if not limit.is_rule}
    )
    size = int(program.counts.sum()) * (most_entries + 2) + len(program.counts) + program.rows.count
    check_count(model, size, MOST_ENTRIES, tr_later("rows, columns and entries"))
    return WindowListing(program) if program.clusters else Listing(program)


def build_problem(case: Case, limits: list[Limit] | None = None, objective: str | None = None) -> Problem:
    """Return the case's model as a Problem, with every prescription listed."""
    return listing_of(Program(case, limits, objective, bars=False)).problem


def x_of(program: Program, point: SparsePoint) -> Floats | None:
    """Return a point as a vector, or None if there are too many prescriptions or farms are cut together."""
    if program.clusters or program.counts.sum() > _most(program.case):
        return None
    whole, paths = _with_nothing_barred(program), program.paths_of(point.choices)
    if whole is not program:
        paths = whole.graph.paths(program.prescriptions(point.groups, point.choices))
    ends = whole.counts.cumsum()
    if ends[-1] > _most(program.case):
        return None
    x = mostly_zeros(int(ends[-1]) + len(point.side_values))
    columns = (ends - whole.counts)[point.groups] + whole.ranks(point.groups, paths)
    x[columns.astype(np.int64)] = point.values
    x[int(ends[-1]) :] = point.side_values
    return x


def planting_of(program: Program, start: ArrayLike) -> Planting | None:
    """Return the planting of a vector, or None unless it gives each unit one whole prescription."""
    whole = _with_nothing_barred(program)
    ends = whole.counts.cumsum()
    if program.clusters or ends[-1] > _most(program.case):
        raise InputError(
            tr("start: the case has too many prescriptions for a vector; give a plan's prescriptions")
        )
    x = finite_vector("start", start, int(ends[-1]) + len(program.listed_part.c))[: int(ends[-1])]
    columns = np.flatnonzero(np.abs(x) > INTEGRALITY_TOLERANCE)
    units = ends.searchsorted(columns, "right").astype(np.int32)
    if not np.array_equal(units, whole.units) or (np.abs(x[columns] - 1) > INTEGRALITY_TOLERANCE).any():
        return None
    choices = whole.ranked(units, columns - (ends - whole.counts))
    return whole.planting_at(SparsePoint(units, choices, np.ones(len(units)), np.zeros(0)), fractional=False)


def reduced_costs_of(program: Program, duals: Floats) -> Floats:
    """Return the reduced cost of every column of a program in which nothing is barred.

    `duals` are those of the shared rows, for the objective minimised.
    """
    found = program.at(duals, program.sense).within(program.units, np.full(len(program.units), np.inf))
    assert found is not None
    side = program.listed_part.c - program.sense * (program.listed_part.A.T @ duals)
    return np.append(program.sense * found.excess, side) + 0.0


def _with_nothing_barred(program: Program) -> Program:
    """Return a program that has all the columns of an export, for numbering them."""
    return program if program.is_kept.all() else Program(program.case, limits=[])


def _most(case: Case) -> int:
    return MOST_IN_X_WITH_AGES if codes(case).calendar.moves else MOST_IN_X
