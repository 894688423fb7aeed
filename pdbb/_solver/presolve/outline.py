"""A large assignment model with a few columns of the user's own, as a small model for the rules."""

from dataclasses import replace

import numpy as np

from pdbb._core.linalg.matrix import Matrix
from pdbb._core.model.row_parts import grouped_ranges
from pdbb._solver.model import Model


def outline_of(model: Model) -> Model:
    """One column for each row stands for all that the groups add to it.

    Those are marked as grouped, which keeps the rules from changing them. It is not a model to solve.
    """
    matrix, m, others = model.matrix, model.matrix.rows, slice(model.matrix.grouped, None)
    first, own, (least, most) = (
        matrix.indptr[matrix.grouped],
        np.arange(m, dtype=np.int32),
        grouped_ranges(matrix),
    )
    return replace(
        model,
        matrix=Matrix(
            m,
            np.concatenate([own, matrix.indptr[others] - first + m]),
            np.concatenate([own, matrix.indices[first:]]),
            np.concatenate([np.ones(m), matrix.data[first:]]),
            np.array([0, m], np.int32),
        ),
        cost=np.concatenate([np.zeros(m), model.cost[others]]),
        lower=np.concatenate([least, model.lower[others]]),
        upper=np.concatenate([most, model.upper[others]]),
        integer=np.concatenate([np.zeros(m, bool), model.integer[others]]),
        origin=np.concatenate([own, model.origin[others]]),
    )


def following(model: Model, outline: Model) -> Model:
    """With the bounds, sides and coefficients that its outline now has."""
    matrix, m = model.matrix, model.matrix.rows
    first, data = matrix.indptr[matrix.grouped], matrix.data
    if (outline.matrix.data[m:] != data[first:]).any():
        data = np.concatenate([data[:first], outline.matrix.data[m:]])
    return replace(
        model,
        matrix=Matrix(m, matrix.indptr, matrix.indices, data, matrix.group_starts),
        lower=np.concatenate([model.lower[: matrix.grouped], outline.lower[m:]]),
        upper=np.concatenate([model.upper[: matrix.grouped], outline.upper[m:]]),
        row_error=outline.row_error,
        row_steps=outline.row_steps,
    )
