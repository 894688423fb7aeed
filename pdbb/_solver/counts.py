"""Counts: how many groups choose a column of one class. They are whole, so the search can branch on them.

Columns with the same coupling entries form a class; in the paper's model, a variety. Once every class's
count is whole, what is left is a transportation problem, whose vertices are integral.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from pdbb._core.matrix import Matrix
from pdbb._solver.grids import row_steps
from pdbb._solver.model import Model

MOST_CLASSES = 200


def with_counts(model: Model) -> tuple[Model, np.ndarray]:
    """The model with a free row for each class that has none, and its rows' bounds rounded to their
    steps; and the counts to branch on first, as variables of a Domain.
    """
    with_classes = _with_class_rows(model)
    model = with_classes or model
    matrix, n = model.matrix, model.columns
    lengths = np.diff(matrix.indptr)
    steps = row_steps(matrix.rows, matrix.indices, matrix.data, np.repeat(model.integer, lengths))
    lower, upper, stepped = model.lower.copy(), model.upper.copy(), np.flatnonzero(steps)
    for bounds, sign in ((lower, 1), (upper, -1)):
        multiple = sign * bounds[n + stepped] / steps[stepped]
        slip = 1e-9 * (1 + np.abs(multiple)) + model.row_error[stepped] / steps[stepped]
        bounds[n + stepped] = sign * steps[stepped] * np.ceil(multiple - np.minimum(slip, 0.5))
    row = matrix.indices
    unlike = (matrix.data != steps[row]) | (np.arange(matrix.entries) >= matrix.indptr[matrix.grouped])
    is_count = (steps > 0) & (np.bincount(row[unlike], minlength=matrix.rows) == 0)
    return replace(model, lower=lower, upper=upper, row_steps=steps), n + np.flatnonzero(
        is_count & bool(with_classes)
    )


def _with_class_rows(model: Model) -> Model | None:
    """None unless the columns fall into a few large classes."""
    matrix = model.matrix
    if not model.is_pure_choice:
        return None
    # Classes that collide merge. That loses strength but no plan: any set of columns has a whole count.
    signature = matrix.signatures(np.ones(matrix.rows))
    _, first, member_of, sizes = np.unique(
        signature, return_index=True, return_inverse=True, return_counts=True
    )
    if len(sizes) > min(MOST_CLASSES, matrix.columns // 2):
        return None
    A = sp.csc_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.rows, matrix.columns))
    members = sp.csc_array(
        (np.ones(matrix.columns), member_of, np.arange(matrix.columns + 1)),
        shape=(len(sizes), matrix.columns),
    )
    entries = A[:, first].tocoo()  # a row that holds one whole class and no more already counts it
    has_row = entries.col[
        (np.bincount(matrix.indices, minlength=matrix.rows)[entries.row] == sizes[entries.col])
        & (entries.data > 0)
    ]
    needed = np.setdiff1d(np.flatnonzero(sizes > 1), has_row)
    if not needed.size:
        return model
    A = sp.vstack([A, members[needed]], format="csc")
    zeros = np.zeros(len(needed))
    return replace(
        model,
        matrix=Matrix(
            A.shape[0], A.indptr.astype(np.int32), A.indices.astype(np.int32), A.data, matrix.group_starts
        ),
        lower=np.concatenate([model.lower, zeros]),
        upper=np.concatenate([model.upper, sizes[needed]]),
        row_error=np.concatenate([model.row_error, zeros]),
        row_steps=np.concatenate([model.row_steps, zeros]),
    )
