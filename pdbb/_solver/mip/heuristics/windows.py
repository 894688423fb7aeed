"""A first plan for groups that are tied in clusters, where a few of the clusters are large.

Neither form that the search has suits a local search. With switches, no single move can shift a window. With
a group for each cluster, only a few of a large one's combinations are on offer. So this works on the tied
groups themselves.
"""

import itertools
import math
import sys
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pdbb._arrays import Flags, Indices, Names
from pdbb._core.mip.window_walk import WindowWalk
from pdbb._core.settings import Budget, settings
from pdbb._solver.columns.generator import NO_SLOT, ColumnGenerator, choices_of, groups_of, point_at
from pdbb._solver.columns.unlisted import UnlistedColumns
from pdbb._solver.mip.heuristics.heuristic import Heuristic
from pdbb._solver.mip.heuristics.local_search import point_of
from pdbb._solver.mip.heuristics.side_columns import are_deviations
from pdbb._solver.mip.nodes import NodeView


class WindowWalks(Heuristic):
    """Takes one walk over the tied groups after another, until there is a plan."""

    name = "window_walks"

    _last_work = 0.0

    @property
    def budget(self) -> Budget:
        """Its share of the search's work."""
        return settings.windows.budget

    def fit(self) -> float:
        """Return 1 for tied groups whose columns can be listed, until there is a plan."""
        ties = self.monitor.ties
        if ties is None or self.root is None or self.monitor.incumbent.support is not None:
            return 0.0
        return float(ties.generator.counts.sum() <= settings.structure.listed_columns)

    def is_ready(self, node: NodeView | None) -> bool:
        """Return True, as it needs no relaxation."""
        return True

    def expected_work(self) -> float:
        """Return the last turn's work, or a high price for the first."""
        return self._last_work or settings.windows.first_work

    def take_turn(self, node: NodeView | None) -> None:
        """Go on with the present walk, or begin a new one."""
        self._last_work = next(self._turns, math.inf)

    @cached_property
    def _turns(self) -> Iterator[float]:
        """A generator of all the turns, which yields the work of each. It has none if a walk cannot apply."""
        tuning, monitor, ties = settings.windows, self.monitor, self.monitor.ties
        assert ties is not None
        source = UnlistedColumns(ties.generator, relax=False)
        every = source.every_column()
        model = source.keeping(every)
        monitor.count_set_up(model)
        grouped = model.matrix.grouped
        if not grouped or not are_deviations(model, np.zeros(model.columns - grouped)).all():
            return
        model = model.with_only_rows(model.rows_that_can_bind())
        slot, cluster, fits = _windows_of(ties.generator, every)
        is_free, starts = ~source.is_alone(every), model.matrix.group_starts[:-1]
        slot, cluster, fits = slot[is_free], cluster[is_free], fits[is_free]
        window = np.zeros(cluster.max() + 1, np.int32)
        window[cluster[fits.any(axis=1)]] = fits.argmax(axis=1)[fits.any(axis=1)]
        is_inside = fits[np.arange(grouped), window[cluster]]
        start = model.least_in_each_group(np.where(is_inside, 0.0, 1.0))
        if not is_inside[start].all():  # some cluster has no window
            return
        steps = math.ceil(tuning.trials_a_turn / grouped)
        for seed in itertools.count():
            walk = WindowWalk(model, start, slot, fits.view(np.uint8), cluster[starts], window, seed)
            for _ in range(0, tuning.steps, steps):
                walk.run(steps, sys.float_info.max)
                work, walk.work = walk.work, 0
                monitor.count_work(work)
                if walk.objective < math.inf:
                    point = point_at(ties.generator, *model.support(point_of(model, walk.best)))
                    monitor.incumbent.offer_support(*ties.support_of(point))
                yield work


def _windows_of(tied: ColumnGenerator, columns: Names) -> tuple[Indices, Indices, Flags]:
    """Return for each of all the generator's `columns` its slot, its cluster, and the windows that it fits.

    No column fits a window in which some member of its cluster has none.
    """
    assert tied.clusters is not None
    groups, (of_group, spans, slots) = groups_of(columns), tied.clusters.of_every_group()
    slot, cluster = tied.slots(groups, choices_of(columns)), of_group[groups]
    first = np.arange(slots - spans.min() + 1)
    end = first + spans[cluster, None]
    fits = (end <= slots) & ((slot[:, None] == NO_SLOT) | ((first <= slot[:, None]) & (slot[:, None] < end)))
    is_open = np.ones((len(spans), len(first)), bool)
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    np.logical_and.at(is_open, of_group, np.logical_or.reduceat(fits, starts))
    return slot.astype(np.int32), cluster, fits & is_open[cluster]
