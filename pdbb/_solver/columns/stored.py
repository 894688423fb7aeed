"""The columns of a stored matrix."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from pdbb._arrays import Floats, Indices
from pdbb._core.model.pricing import lagrangian_bound
from pdbb._core.model.shortlist import Shortlist
from pdbb._core.settings import settings
from pdbb._solver.columns.sampling import draw, group_sizes, row_scales, row_sizes, spaced
from pdbb._solver.columns.source import ColumnSource, Pricing
from pdbb._solver.model import Model
from pdbb._solver.structure import structure_of


class StoredColumns(ColumnSource):
    is_stored = True

    def __init__(self, model: Model) -> None:
        starts, n = model.matrix.group_starts, model.columns
        self.model, self.firsts, self.lengths = model, starts[:-1], np.diff(starts)
        self.row_lower, self.row_upper = model.lower[n:], model.upper[n:]
        self.structure = structure_of(model)

    @cached_property
    def _row_scales(self) -> Floats:
        return row_scales(
            self.model.matrix.take(self.columns_of(spaced(self.groups, settings.sifting.groups_for_scales)))
        )

    @cached_property
    def sizes(self) -> Floats:
        return group_sizes(self.model.matrix, self._row_scales)

    @cached_property
    def _cost_ranges(self) -> Floats:
        return self.model.cost[self.firsts] - self.model.cost[self.firsts + self.lengths - 1]

    @property
    def cost_spread(self) -> float:
        return float(np.abs(self._cost_ranges).sum() / self.sizes.sum())

    def price(self, duals: Floats, with_costs: bool = True) -> Pricing:
        return _StoredPricing(self, duals, with_costs)

    def keeping(self, columns: Indices) -> Model:
        return self.model.keeping(columns)

    def with_others(self, lower: Floats, upper: Floats) -> ColumnSource:
        return StoredColumns(self.model.with_others(lower, upper))

    def from_problem(self, columns: Indices) -> Indices:
        return np.flatnonzero(np.isin(self.model.origin[: self.grouped], columns)).astype(np.int32)

    def sample(self, count: int, looseness: float = 0) -> ColumnSource:
        model, matrix, n = self.model, self.model.matrix, self.model.columns
        signatures = matrix.take(self.firsts).signatures(self._row_scales)
        groups, weights = draw(signatures, self._cost_ranges, self.sizes, count)
        others, lengths = np.arange(matrix.grouped, n, dtype=np.int32), self.lengths[groups]
        columns = np.concatenate([self.columns_of(groups), others])
        weights = np.concatenate([np.repeat(weights, lengths), np.ones(len(others))])
        part = matrix.take(columns, np.append(0, lengths.cumsum()).astype(np.int32))
        part.data[:] *= np.repeat(weights, np.diff(part.indptr))
        shift = looseness and looseness * row_sizes(part)
        sample = replace(
            model,
            matrix=part,
            cost=model.cost[columns] * weights,
            lower=np.concatenate([model.lower[columns], self.row_lower - shift]),
            upper=np.concatenate([model.upper[columns], self.row_upper + shift]),
            integer=model.integer[columns],
            origin=model.origin[columns],
        )
        return StoredColumns(sample)

    def whole(self) -> Model:
        return self.model


class _StoredPricing(Pricing):
    def __init__(self, source: StoredColumns, duals: Floats, with_costs: bool) -> None:
        self._source, self.duals, self._with_costs = source, duals, with_costs
        self._bound, self._reduced = lagrangian_bound(source.model, duals, with_costs)

    @property
    def bound(self) -> float:
        return self._bound

    def within(self, margins: Floats, groups: Indices | None = None) -> tuple[Indices, Floats]:
        source = self._source
        if groups is None:
            columns = source.model.matrix.columns_below(self._reduced, margins)
        else:
            columns = source.columns_of(groups)
            columns = columns[self._reduced[columns] <= np.repeat(margins, source.lengths[groups])]
        return columns, self._reduced[columns]

    def shortlist(
        self,
        most: int,
        seed: int,
        groups: Indices | None = None,
        margin: float = np.inf,
        spacing: float = 0.0,
    ) -> tuple[Indices, Floats]:
        source = self._source
        groups = np.arange(source.groups, dtype=np.int32) if groups is None else groups
        columns, _ = Shortlist(most, seed).select(
            groups,
            source.firsts[groups],
            source.lengths[groups],
            self._reduced,
            np.full(len(groups), margin, float),
            source.tie_resolutions(groups, self._with_costs, spacing),
        )
        return columns, self._reduced[columns]
