"""Choosing the columns that some prices leave nearly tied."""

import numpy as np

from pdbb._arrays import Floats, Indices
from pdbb._core.tolerances import TIE_TOLERANCE
from pdbb._solver.columns.sampling import spaced
from pdbb._solver.columns.source import ColumnSource, Pricing

GROUPS_FOR_MARGINS, WIDE_GROUPS_FOR_MARGINS = 1000, 100
WIDE_SHARE = 3


def nearly_tied(
    source: ColumnSource, pricing: Pricing, share: float, seed: int = 0
) -> tuple[Indices, Floats]:
    """Each group's cheapest column, and about `share` more a group, by reduced cost for their size."""
    groups = spaced(source.groups, WIDE_GROUPS_FOR_MARGINS if source.is_wide else GROUPS_FOR_MARGINS)
    columns, reduced = pricing.within(np.full(len(groups), np.inf), groups)
    margins = reduced / np.repeat(source.sizes[groups], source.lengths[groups])
    resolution = source.is_wide and TIE_TOLERANCE * float(np.median(margins))
    if resolution:
        margins = margins[without_twins(source, columns, reduced, resolution, seed, spare=False)]
    margins.sort()

    def margin_at(others: float) -> float:
        return float(margins[min(int(len(groups) * (1 + others)), len(margins) - 1)])

    # Twin columns, tied in every group, would use up the share: so also scale down a wider one's margin.
    wide = max(share, WIDE_SHARE)
    margin = max(margin_at(share), margin_at(wide) * share / wide)
    columns, reduced = pricing.within(margin * source.sizes)
    kept = without_twins(source, columns, reduced, resolution, seed) if resolution else slice(None)
    return columns[kept], reduced[kept]


def cheapest_of(
    source: ColumnSource, pricing: Pricing, groups: Indices, count: int, seed: int, room: float = np.inf
) -> Indices:
    """These groups' `count` columns of least reduced cost, up to `room`. Wide groups offer few twins."""
    columns, reduced = pricing.within(np.full(len(groups), max(room, 0)), groups)
    if source.is_wide and len(columns) > count:
        resolution = TIE_TOLERANCE * float(np.median(reduced / source.sizes[source.group_of(columns)]))
        if len(columns) > 10 * count:
            is_near = reduced <= np.partition(reduced, 10 * count)[10 * count]
            columns, reduced = columns[is_near], reduced[is_near]
        kept = without_twins(source, columns, reduced, resolution, seed) if resolution else slice(None)
        columns, reduced = columns[kept], reduced[kept]
    return columns[np.argsort(reduced, kind="stable")[:count]]


def without_twins(
    source: ColumnSource, columns: Indices, reduced: Floats, resolution: float, seed: int, spare: bool = True
) -> np.ndarray:
    """Where to find each group's cheapest column, and one at random of each set whose reduced costs tie.

    Twins differ only in rows that have no price. Each group keeps others, so all stay on offer somewhere.
    """
    groups, order = source.group_of(columns), np.random.default_rng(seed).permutation(len(columns))
    level = np.minimum(reduced / (resolution * source.sizes[groups]), 2**30).astype(np.int64) + 1
    sets = (groups.astype(np.int64) << 32 | level)[order]
    kept = order[np.unique(sets, return_index=True)[1]]
    if not spare:
        return kept
    least = order[reduced[order] == 0][::-1]
    return np.union1d(kept, least[np.unique(groups[least], return_index=True)[1]])


def cheapest(source: ColumnSource, pricing: Pricing, seed: int) -> Indices:
    """One of each group, at random among ties."""
    columns = np.random.default_rng(seed).permutation(pricing.within(np.zeros(source.groups))[0])
    return columns[np.unique(source.group_of(columns), return_index=True)[1]]


def scattered(source: ColumnSource, count: int) -> Indices:
    """A few columns of each group at random. Between them they can meet most rows."""
    shares = np.random.default_rng(0).random((source.groups, count))
    return np.unique(source.firsts[:, None] + (shares * source.lengths[:, None]).astype(np.int32))
