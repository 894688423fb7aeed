"""A small weighted sample of a model's groups, whose prices are near the whole model's."""

from dataclasses import replace

import numpy as np

from pdbb._arrays import Floats, Indices
from pdbb._core.linalg.matrix import Matrix
from pdbb._solver.model import Model

GROUPS_FOR_SCALES = 200


def columns_of(matrix: Matrix, groups: np.ndarray) -> tuple[Indices, Indices]:
    """The columns of these groups, and where each group starts among them."""
    first = matrix.group_starts[groups]
    lengths = matrix.group_starts[groups + 1] - first
    starts = np.concatenate([[0], lengths.cumsum()]).astype(np.int32)
    return (np.repeat(first - starts[:-1], lengths) + np.arange(starts[-1])).astype(np.int32), starts


def sample_model(model: Model, count: int) -> tuple[Model, Floats]:
    """About `count` groups, scaled up to stand for all; and the size of every group in the coupling rows.

    Groups are sorted by the shape of their columns, then by their costs, and drawn at even steps of
    size. Where they vary smoothly, as plots do, the error falls as 1 / count rather than 1 / √count.
    """
    matrix, n = model.matrix, model.columns
    row_scales = _row_scales(matrix)
    sizes = matrix.group_sizes(row_scales)
    sizes = np.maximum(sizes, 1e-3 * sizes.mean() or 1.0)
    first, last = matrix.group_starts[:-1], matrix.group_starts[1:] - 1
    shape = matrix.take(first).signatures(row_scales) / sizes
    order = np.argsort((model.cost[first] - model.cost[last]) / sizes)
    order = order[np.argsort(shape.astype(np.float16).view(np.int16)[order], kind="stable")]
    total = sizes[order].cumsum()
    step = total[-1] / count
    groups, hits = np.unique(
        order[np.searchsorted(total, (np.arange(count) + 0.5) * step)], return_counts=True
    )

    columns, starts = columns_of(matrix, groups)
    weights = np.repeat(hits * step / sizes[groups], np.diff(starts))
    part = matrix.take(columns, starts)
    part.data[:] *= np.repeat(weights, np.diff(part.indptr))
    sample = replace(
        model,
        matrix=part,
        cost=model.cost[columns] * weights,
        lower=np.concatenate([model.lower[columns], model.lower[n:]]),
        upper=np.concatenate([model.upper[columns], model.upper[n:]]),
        integer=model.integer[columns],
        origin=model.origin[columns],
    )
    return sample, sizes


def loosened(sample: Model, share: float) -> Model:
    """The sample with each row's bounds moved out by a share of the row's size."""
    n, lengths = sample.columns, np.diff(sample.matrix.group_starts)
    _, sizes = sample.matrix.activities(np.arange(n, dtype=np.int32), np.repeat(1 / lengths, lengths))
    shift = np.concatenate([np.zeros(n), share * sizes])
    return replace(sample, lower=sample.lower - shift, upper=sample.upper + shift)


def _row_scales(matrix: Matrix) -> Floats:
    spread = np.arange(0, matrix.groups, 1 + matrix.groups // GROUPS_FOR_SCALES)
    part = matrix.take(columns_of(matrix, spread)[0])
    largest = np.zeros(matrix.rows)
    np.maximum.at(largest, part.indices, np.abs(part.data))
    return 1 / np.where(largest > 0, largest, np.inf)
