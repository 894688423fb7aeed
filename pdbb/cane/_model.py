"""A case as an integer program: a binary column per pair, a row per plot, then the limits' rows."""

import numpy as np
import scipy.sparse as sp

from pdbb._errors import InputError
from pdbb._problem import MOST_ENTRIES, Problem
from pdbb.cane._case import Case, shape
from pdbb.cane._limits import limits_of
from pdbb.cane._measures import MEASURES
from pdbb.cane._pairs import allowed_pairs

BLOCK = 1 << 15  # pairs worked on at once, so that temporaries stay in the cache


def build_problem(case: Case) -> Problem:
    """The columns are `allowed_pairs(case)`, and the limits' rows follow the order of `limits_of(case)`."""
    plots, varieties = shape(case)
    limits = limits_of(case)
    height = 1 + len(limits)  # entries in every column
    if plots * varieties * height > MOST_ENTRIES:
        raise InputError(f"the case is too large: {plots:,} plots by {varieties:,} varieties")
    pairs = allowed_pairs(case)
    objective = MEASURES[case.settings["objective"]]
    first_rows = np.cumsum([plots, *(len(limit.lower) for limit in limits)]).tolist()

    c = np.empty(len(pairs))
    rows = np.empty((len(pairs), height), np.int32)
    coefficients = np.empty((len(pairs), height))
    for start in range(0, len(pairs), BLOCK):
        span = slice(start, start + BLOCK)
        block = pairs[span]
        c[span] = objective.of(case, block)
        rows[span, 0], coefficients[span, 0] = block.plot, 1
        for i, limit in enumerate(limits):
            row, coefficients[span, i + 1] = limit.entries(block)
            rows[span, i + 1] = first_rows[i] + row

    starts = np.arange(0, rows.size + 1, height, dtype=np.int32)
    A = sp.csc_array((coefficients.ravel(), rows.ravel(), starts), shape=(first_rows[-1], len(c)))
    lower = np.concatenate([np.ones(plots), *(limit.lower for limit in limits)])
    upper = np.concatenate([np.ones(plots), *(limit.upper for limit in limits)])
    return Problem(c, A, lower, upper, upper=1, integer=True)
