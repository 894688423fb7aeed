"""An unlisted problem whose groups are of a few kinds, with columns linear in each group's features."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Floats, Indices
from pdbb._core.blocks import map_blocks
from pdbb._core.model.prototypes import Prototypes
from pdbb._problem import Problem
from pdbb._solver.columns.unlisted import Priced, Quota


class LinearGroups:
    """Group g has the prototypes from `kind_starts[kind[g]]` up to the next kind's.

    `costs` are prototypes by coefficients: a constant, then one for each feature. `rows` are prototypes by
    entries, in rising order, and `entries` have such coefficients for each of those.
    """

    def __init__(
        self,
        frame: Problem,
        features: Floats,
        kind: Indices,
        kind_starts: Indices,
        costs: Floats,
        rows: Indices,
        entries: Floats,
    ) -> None:
        self.frame, self._costs = frame, np.ascontiguousarray(costs)
        self.group_starts: Indices = np.append(0, np.diff(kind_starts)[kind].cumsum()).astype(np.int32)
        self._prototypes = Prototypes(features, kind, kind_starts, self.group_starts)
        is_entry = entries.any(axis=2)
        self._lengths = np.count_nonzero(is_entry, axis=1).astype(np.int32)
        self._starts = np.append(0, self._lengths.cumsum()).astype(np.int32)
        self._rows, self._terms = rows[is_entry], entries[is_entry]
        self._widest = int(np.diff(kind_starts).max())

    def gather(self, columns: Indices) -> "tuple[Floats, sp.csc_array[np.float64]]":
        groups, prototypes = self._prototypes.locate(np.ascontiguousarray(columns, np.int32))
        indptr = np.zeros(len(columns) + 1, np.int32)
        np.cumsum(self._lengths[prototypes], out=indptr[1:])
        c, indices, data = np.empty(len(columns)), np.empty(indptr[-1], np.int32), np.empty(indptr[-1])

        def fill(first: int, last: int) -> bool:
            span, room = slice(first, last), slice(indptr[first], indptr[last])
            matrix = self._starts, self._rows, self._terms
            self._prototypes.fill(
                groups[span], prototypes[span], self._costs, *matrix, c[span], indices[room], data[room]
            )
            return bool(data[room].all())

        has_no_zero = all(map_blocks(fill, len(columns), len(data)))
        A = sp.csc_array((data, indices, indptr), shape=(len(self.frame.row_lower), len(columns)))
        if not has_no_zero:
            A.eliminate_zeros()
        return c, A

    def price(
        self, duals: Floats, cost_weight: float, groups: Indices, margins: Floats, quota: Quota | None = None
    ) -> Iterator[Priced]:
        rates, groups = self._rates(duals, cost_weight), np.ascontiguousarray(groups, np.int32)

        def priced(first: int, last: int) -> Priced:
            span = slice(first, last)
            found = Priced(*self._prototypes.price(rates, groups[span], margins[span]))
            return found if quota is None else found.trimmed(groups[span], quota.of(span))

        return iter(map_blocks(priced, len(groups), len(groups) * self._widest))

    def best_others(
        self, duals: Floats, cost_weight: float, taken: Indices, room: Floats
    ) -> tuple[Indices, Floats]:
        """In each taken column's group: the other prototype of least reduced cost, or -1, and its excess.

        A prototype is open to a group whose first feature is at most its `room`.
        """
        rates = self._rates(duals, cost_weight)
        parts = map_blocks(
            lambda first, last: self._prototypes.best_others(rates, room, taken[first:last]),
            len(taken),
            len(taken) * self._widest,
        )
        others, excess = map(np.concatenate, zip(*parts, strict=True))
        return others, excess

    def _rates(self, duals: Floats, cost_weight: float) -> Floats:
        owner = np.repeat(np.arange(len(self._costs)), self._lengths)
        charges = [np.bincount(owner, duals[self._rows] * term, len(self._costs)) for term in self._terms.T]
        return np.ascontiguousarray(cost_weight * self._costs - np.transpose(charges))
