"""A case as an integer program, whose columns the solver prices on demand.

It has a binary column for each prescription of each unit. Its rows are one for each unit, and then those of
the limits. `links.py` writes the rows as sums of tallies, and `pricer.py` finds the cheapest columns.
"""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Flags, Floats, Indices
from pdbb._core.blocks import ENTRIES_PER_BLOCK, map_blocks
from pdbb._core.model.path_data import Rates
from pdbb._problem import Problem
from pdbb._result import SparsePoint
from pdbb._solver import Clusters, ColumnGenerator, Pricer, names_of
from pdbb.cane._case.case import Case, codes, shape
from pdbb.cane._case.horizon import horizon, timely
from pdbb.cane._case.rules import ALL_SEASONS
from pdbb.cane._case.scope import VARIETY
from pdbb.cane._model.case_limits import limits_of, total_of
from pdbb.cane._model.changes import CHANGE, RefundPricer, Refunds, earlier_plan, is_charged
from pdbb.cane._model.coefficients import Tabulation
from pdbb.cane._model.graph import LifeGraph, root_seasons
from pdbb.cane._model.limit import Limit
from pdbb.cane._model.links import Links
from pdbb.cane._model.measures import MEASURES, Harvests
from pdbb.cane._model.prescriptions import (
    NEVER,
    Planting,
    Prescriptions,
    by_plot,
    planted_varieties,
)
from pdbb.cane._model.pricer import PathPricer, UnitPaths
from pdbb.cane._model.rows import Rows

NEGLIGIBLE_SHARE = 1e-9  # an interior-point method leaves a trace of every variety on every plot
WORK_A_COLUMN = 32  # of building it, in numbers for each season
BLOCKS_AT_ONCE = 8


class Program(ColumnGenerator):
    """The generator of a case's columns. The solver's groups are the units, and its choices are numbers of
    paths.

    Args:
        case: The case.
        limits: The limits to hold, in place of the case's own.
        objective: What to optimise in place of the case's objective. It is a measure's name, or a limit whose
            total is to go as far as it can in the direction that meets it.
        planted: The varieties whose switches are held on. The others' are then held off.
        bars: Whether to leave out the rows that allow nothing, and bar the prescriptions that break them.
    """

    def __init__(
        self,
        case: Case,
        limits: Sequence[Limit] | None = None,
        objective: str | Limit | None = None,
        planted: Flags | None = None,
        bars: bool = True,
    ) -> None:
        self.case, self.rows = case, Rows(case, limits_of(case) if limits is None else limits)
        charges_changes = objective is None and is_charged(case)
        objective = objective or str(case.settings["objective"])
        total = objective if isinstance(objective, Limit) else total_of(objective)
        maximize = objective.side == "min" if isinstance(objective, Limit) else MEASURES[objective].maximised
        self.sense = -1 if maximize else 1  # what makes the objective one to minimise
        self.is_kept = ~(self.rows.allows_nothing & bars)  # by row of `rows`: whether the solver gets it
        self.listed_part = self._listed_part(planted)

        self._links = Links(case, self.rows, self.is_kept, total, self.sense)
        is_timely = np.roll(timely(case), -1, axis=1)  # units by roots
        self.open_roots = as_bits(is_timely)
        self.graph = LifeGraph(case, np.array([root.any() for root in is_timely.T]), self._forbidden())
        table = Tabulation(case, self.graph, self.open_roots, self._links.tallies, self._links.is_used)
        self._unit_paths = UnitPaths(case, self.graph, table, self._links.tallies)
        self.cancelling, self.reach = self._links.cancelling(table), self._links.reach()
        if (farms := codes(case).farms) is not None:
            self.clusters = Clusters(farms.of_unit, farms.spans, farms.periods)
        self.refunds: Refunds | None = None
        if charges_changes:
            self._charge_changes()

    @cached_property
    def units(self) -> Indices:
        return np.arange(len(codes(self.case).units), dtype=np.int32)

    @cached_property
    def counts(self) -> Floats:  # type: ignore[override]
        parts = self._unit_paths.in_blocks(
            lambda span: self._unit_paths.paths.counts(self._barring, self.units[span]), len(self.units)
        )
        return np.concatenate(parts)

    def at(self, duals: Floats, cost_weight: float) -> Pricer:
        """Return a pricer for the reduced costs cost_weight × cost − duals × entries."""
        pricer = self.paths_at(duals, cost_weight)
        if self.refunds is None:
            return pricer
        (units, choices, _), (costs, entries) = self.refunds, self._refunded_columns
        reduced = np.asarray(cost_weight * costs - entries.T @ duals)
        return RefundPricer(pricer, self.refunds, reduced, self.slots(units, choices))

    def paths_at(self, duals: Floats, cost_weight: float) -> PathPricer:
        """Return a pricer as `at` does, but one that gives no refund for keeping to an earlier plan."""
        return PathPricer(self._unit_paths, self._rates(duals, cost_weight))

    def slots(self, groups: Indices, choices: Indices) -> Indices:
        """Return the period in which each column cuts the standing cane in the first season, or FREE."""
        return self._unit_paths.standing_periods(choices)

    def build(self, groups: Indices, choices: Indices) -> "tuple[Floats, sp.csc_array[np.float64]]":
        """Return these columns' costs, and their entries in the shared rows."""
        groups, height, count = np.ascontiguousarray(groups), len(self.listed_part.row_lower), len(groups)
        work = WORK_A_COLUMN * horizon(self.case).count
        costs, starts = np.empty(count), np.zeros(count + 1, np.int32)
        indices, data = np.zeros(0, np.int32), np.zeros(0)

        def built(offset: int, first: int, last: int) -> tuple[slice, Floats, np.ndarray, Indices, Floats]:
            span = slice(offset + first, offset + last)
            paths = self.paths_of(choices[span])
            return span, *self._unit_paths.paths.columns(
                groups[span], paths, *self._links.for_columns, height
            )

        # A few blocks at a time, so that their memory is used again.
        step = BLOCKS_AT_ONCE * ENTRIES_PER_BLOCK // work
        for offset in range(0, count, step):
            size = min(step, count - offset)
            blocks = map_blocks(partial(built, offset), size, size * work)
            for span, own_costs, ends, own_indices, own_data in blocks:
                costs[span] = own_costs
                first, last = int(starts[span.start]), int(starts[span.start]) + len(own_data)
                starts[span.start + 1 : span.stop + 1] = first + ends
                if span.stop - span.start == count:
                    indices, data = own_indices, own_data
                    break
                if last > len(data):  # make room for the rest at the mean length so far, and an eighth more
                    room = last + (count - span.stop) * last // span.stop * 9 // 8
                    indices, data = _lengthened(indices[:first], room), _lengthened(data[:first], room)
                indices[first:last], data[first:last] = own_indices, own_data
        if self.refunds is not None:
            costs -= self.sense * self.refunds.of(groups, choices)
        return costs, sp.csc_array((data[: starts[-1]], indices[: starts[-1]], starts), shape=(height, count))

    def planting_at(self, point: SparsePoint, fractional: bool) -> Planting:
        """Return the planting, plot by plot, that a point of the solver stands for."""
        taken = np.flatnonzero(point.values > (NEGLIGIBLE_SHARE if fractional else 0.5))
        taken = taken[np.argsort(point.groups[taken], kind="stable")]
        prescribed = self.prescriptions(point.groups[taken], point.choices[taken])
        return by_plot(self.case, prescribed, point.values[taken] if fractional else None)

    def prescriptions(self, units: Indices, choices: Indices) -> Prescriptions:
        """Return the prescriptions that these choices stand for. Their `plot` holds the unit."""
        known = codes(self.case)
        return self.graph.prescriptions(
            units, self._unit_paths.pool.paths(choices), known.current[known.units.first_plot[units]]
        )

    def choices(self, prescribed: Prescriptions) -> tuple[Indices, Flags]:
        """Return the choices of these prescriptions, whose `plot` holds the unit, and whether each is
        allowed.

        The choice of one that is not allowed means nothing.
        """
        units, paths = prescribed.plot.astype(np.int32), self.graph.paths(prescribed)
        choices = self._unit_paths.pool.numbers(paths)
        has_path = self.prescriptions(units, choices).equals(prescribed)
        return choices, has_path & (self.ranks(units, paths) >= 0)

    def point_of(self, planting: Planting) -> SparsePoint:
        """Return the solver's point for a whole planting, going by each unit's first plot.

        A unit whose prescription is not allowed gets no column.
        """
        by_unit = planting.prescriptions[codes(self.case).units.first_plot].of_plots(self.units)
        choices, is_allowed = self.choices(by_unit)
        harvests = Harvests(self.case, planting.prescriptions)
        side = [planted_varieties(self.case, planting)[: self.rows.switches].astype(float)]
        side += [limit.assess(harvests, planting).missed for limit in self.rows.soft]
        count = np.count_nonzero(is_allowed)
        return SparsePoint(self.units[is_allowed], choices[is_allowed], np.ones(count), np.concatenate(side))

    def paths_of(self, choices: Indices) -> Indices:
        """Return the arcs of each choice's path, as a row."""
        return self._unit_paths.pool.paths(choices)

    def choices_of(self, paths: Indices) -> Indices:
        """Return the choice of each path, numbering those that are new."""
        return self._unit_paths.pool.numbers(paths)

    def ranks(self, units: Indices, paths: Indices) -> Floats:
        """Return each path's place among its unit's, in the order of an export, or -1 if it is barred."""

        def of_block(span: slice) -> Floats:
            return self._unit_paths.paths.ranks(self._barring, units[span], paths[span])

        return np.concatenate(self._unit_paths.in_blocks(of_block, len(units)))

    def ranked(self, units: Indices, ranks: Floats) -> Indices:
        """Return the choices at these places among their units' paths. This is the inverse of `ranks`."""
        return self._unit_paths.pool.numbers(self._unit_paths.paths.ranked(self._barring, units, ranks))

    def on_all_rows(self, by_shared_row: Floats) -> Floats:
        """Spread values from the shared rows over all of `rows`, with 0 for the others."""
        values = np.zeros(self.rows.count)
        values[self.is_kept] = by_shared_row
        return values

    def _listed_part(self, planted: Flags | None) -> Problem:
        """Return the Problem of the kept rows and the side columns, which are the switches and the misses."""
        rows, (penalties, entries) = self.rows, self.rows.side_columns()
        is_switch = np.arange(len(penalties)) < rows.switches
        lower, upper = np.zeros(len(penalties)), np.where(is_switch, 1, np.inf)
        if planted is not None and rows.switches:
            lower[is_switch] = upper[is_switch] = planted
        if not self.is_kept.all():
            entries = entries[np.flatnonzero(self.is_kept)]
        sides = rows.lower[self.is_kept], rows.upper[self.is_kept]
        return Problem(self.sense * penalties, entries, *sides, lower, upper, is_switch, self.sense < 0)

    def _charge_changes(self) -> None:
        """Charge all the earlier plan's land as changed, and refund the columns that keep to it."""
        earlier = earlier_plan(self.case)
        assert earlier is not None
        charges = self.case.settings[CHANGE] * self.case.plots["area_ha"][earlier.plot]
        self.listed_part.offset = self.sense * float(charges.sum())
        units = codes(self.case).units.of_plot[earlier.plot]
        choices, is_allowed = self.choices(earlier.of_plots(units)) if len(units) else (units, units > 0)
        names = names_of(units, choices)[is_allowed]
        _, example, refund = np.unique(names, return_index=True, return_inverse=True)
        amounts = np.bincount(refund, charges[is_allowed], len(example)).astype(np.float64)
        self.refunds = Refunds(units[is_allowed][example], choices[is_allowed][example], amounts)
        self._refunded_columns = self.build(self.refunds.units, self.refunds.choices)

    def _forbidden(self) -> Flags:
        """Return, by root and variety, the replantings that are barred on every plot and so need no arcs."""
        seasons = root_seasons(self.case)
        forbidden = np.zeros((len(seasons), shape(self.case)[1]), bool)
        for limit, span in self.rows.spans.items():
            is_barred = ~self.is_kept[span]
            is_on_land = limit.quantity in ("new_area_ha", "area_ha", "plots")
            if list(limit.scope.axes) != [VARIETY] or not is_on_land or not is_barred.any():
                continue
            values, cell = limit.scope.members(is_tested=True)
            varieties = values[VARIETY][limit.has_row[cell] & is_barred[limit.row_of[cell]]]
            counts = seasons == limit.season if limit.quantity == "new_area_ha" else seasons <= limit.season
            counts = (counts | (limit.season == ALL_SEASONS)) & (seasons != NEVER)
            forbidden[np.ix_(counts, varieties)] = True
        return forbidden

    def _rates(self, duals: Floats, cost_weight: float) -> Rates:
        return self._unit_paths.rates(self._links.tally_prices(duals, cost_weight))

    @cached_property
    def _barring(self) -> Rates:
        """The rates at which every path that is not barred is worth 0."""
        return self._rates(np.zeros(len(self.listed_part.row_lower)), 0)


def _lengthened(values: np.ndarray, length: int) -> np.ndarray:
    longer = np.empty(length, values.dtype)
    longer[: len(values)] = values
    return longer


def as_bits(flags: Flags) -> Indices:
    """Pack each row of flags into one integer, with the first flag as its lowest bit."""
    bits = np.zeros(len(flags), np.int32)
    for place, column in enumerate(flags.T):
        bits |= column.astype(np.int32) << place
    return bits
