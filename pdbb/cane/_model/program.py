"""A case as an integer program: a binary column for each prescription of each unit, which the solver prices
on demand.

Its rows are one for each unit, and then those of the limits.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Flags, Floats, Indices
from pdbb._core.blocks import ENTRIES_PER_BLOCK, map_blocks
from pdbb._core.model.path_data import BARRED, Ranges, Rates
from pdbb._core.model.path_pool import PathPool
from pdbb._core.model.paths import Paths
from pdbb._core.model.shortlist import Shortlist
from pdbb._problem import Problem
from pdbb._result import SparsePoint
from pdbb._solver import Clusters, ColumnGenerator, Priced, Pricer, names_of
from pdbb.cane._case.case import Case, codes, shape
from pdbb.cane._case.decisions import FREE, REPLANT_SEASON, STANDING_PERIOD, with_seasons
from pdbb.cane._case.horizon import horizon, timely
from pdbb.cane._case.rules import ALL_SEASONS
from pdbb.cane._case.scope import PLOT, VARIETY
from pdbb.cane._model.changes import CHANGE, RefundPricer, Refunds, earlier_plan, is_charged
from pdbb.cane._model.coefficients import Tabulation
from pdbb.cane._model.graph import LifeGraph, root_seasons
from pdbb.cane._model.limit import Limit
from pdbb.cane._model.limits import limits_of, total_of
from pdbb.cane._model.measures import MEASURES, Harvests
from pdbb.cane._model.prescriptions import (
    NEVER,
    Planting,
    Prescriptions,
    by_plot,
    planted_varieties,
)
from pdbb.cane._model.rows import Rows
from pdbb.cane._model.tallies import BARRED_TALLY, Family, Tallies

T = TypeVar("T")
NEGLIGIBLE_SHARE = 1e-9  # an interior-point method leaves a trace of every variety on every plot
WORK_A_COLUMN = 32  # of building it, in numbers for each season
BLOCKS_AT_ONCE = 8


class Program(ColumnGenerator):
    """The generator of a case's columns. A group is a unit, and a choice is a path's number in a pool.

    limits, objective: the case's own, unless given. The objective is a measure's name, or a limit whose
        total is to go as far as it can the way that meets it.
    planted: the varieties whose switches are held on; the others' are held off.
    bars: whether the rows that allow nothing are left out, with the prescriptions that would break them.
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
        charges_changes, objective = (
            objective is None and is_charged(case),
            objective or str(case.settings["objective"]),
        )
        self._total = objective if isinstance(objective, Limit) else total_of(objective)
        maximize = objective.side == "min" if isinstance(objective, Limit) else MEASURES[objective].maximised
        self.sense = -1 if maximize else 1  # what makes the objective one to minimise
        self.is_kept = ~(self.rows.allows_nothing & bars)  # by row of `rows`: whether the frame has it
        self.frame = self._frame(planted)

        used = [self._total, *self.rows.distinct, *self.rows.prices]
        families = (Family.of(part.amount, limit.scope) for limit in used for part in limit.parts)
        self._tallies = Tallies(families, horizon(case).count)
        self._links = self._linked()
        is_timely = np.roll(timely(case), -1, axis=1)  # units by roots
        self.open_roots = as_bits(is_timely)
        self.graph = LifeGraph(case, np.array([root.any() for root in is_timely.T]), self._forbidden())
        is_used = np.diff(self._links.indptr) > 0
        table = Tabulation(case, self.graph, self.open_roots, self._tallies, is_used)
        self._paths_under = partial(Paths, self.graph.arrays, table.parcels, table.coefficients)
        self._ranges = self._decided_ranges()
        self._paths = self._paths_under(self._ranges)
        self._pool = PathPool(self.graph.arrays.longest)
        self._block_starts = self._tallies.block_starts()
        self._line_blocks = np.searchsorted(self._block_starts, table.coefficients.line_bases)
        self.cancelling, self.reach = self._cancelling(table), self._reach()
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
        parts = self._in_blocks(
            lambda span: self._paths.counts(self._barring, self.units[span]), len(self.units)
        )
        return np.concatenate(parts)

    def at(self, duals: Floats, cost_weight: float) -> Pricer:
        pricer = self.paths_at(duals, cost_weight)
        if self.refunds is None:
            return pricer
        (units, choices, _), (costs, entries) = self.refunds, self._refunded_columns
        reduced = np.asarray(cost_weight * costs - entries.T @ duals)
        return RefundPricer(pricer, self.refunds, reduced, self.slots(units, choices))

    def paths_at(self, duals: Floats, cost_weight: float) -> "PathPricer":
        """As `at`, but as if every prescription departed from any earlier plan."""
        return PathPricer(self, self._paths, self._rates(duals, cost_weight))

    def slots(self, groups: Indices, choices: Indices) -> Indices:
        """The period in which the standing cane is cut in the first season."""
        return np.asarray(self._any_slot.marks[0][self._pool.paths(choices)].max(axis=1, initial=FREE))

    def build(self, groups: Indices, choices: Indices) -> "tuple[Floats, sp.csc_array[np.float64]]":
        groups, height, count = np.ascontiguousarray(groups), len(self.frame.row_lower), len(groups)
        work = WORK_A_COLUMN * horizon(self.case).count
        costs, starts = np.empty(count), np.zeros(count + 1, np.int32)
        indices, data = np.zeros(0, np.int32), np.zeros(0)

        def built(offset: int, first: int, last: int) -> tuple[slice, Floats, np.ndarray, Indices, Floats]:
            span = slice(offset + first, offset + last)
            return span, *self._paths.columns(
                groups[span], self._pool.paths(choices[span]), *self._building, height
            )

        # A few blocks at a time, so that their memory is used again.
        for offset in range(0, count, step := BLOCKS_AT_ONCE * ENTRIES_PER_BLOCK // work):
            size = min(step, count - offset)
            for span, costs[span], ends, own_indices, own_data in map_blocks(
                partial(built, offset), size, size * work
            ):
                first, last = int(starts[span.start]), int(starts[span.start]) + len(own_data)
                starts[span.start + 1 : span.stop + 1] = first + ends
                if span.stop - span.start == count:
                    indices, data = own_indices, own_data
                    break
                if last > len(data):
                    room = last + (count - span.stop) * last // span.stop * 9 // 8
                    indices, data = _lengthened(indices[:first], room), _lengthened(data[:first], room)
                indices[first:last], data[first:last] = own_indices, own_data
        if self.refunds is not None:
            costs -= self.sense * self.refunds.of(groups, choices)
        return costs, sp.csc_array((data[: starts[-1]], indices[: starts[-1]], starts), shape=(height, count))

    def planting_at(self, point: SparsePoint, fractional: bool) -> Planting:
        """Plot by plot."""
        taken = np.flatnonzero(point.values > (NEGLIGIBLE_SHARE if fractional else 0.5))
        taken = taken[np.argsort(point.groups[taken], kind="stable")]
        prescribed = self.prescriptions(point.groups[taken], point.choices[taken])
        return by_plot(self.case, prescribed, point.values[taken] if fractional else None)

    def prescriptions(self, units: Indices, choices: Indices) -> Prescriptions:
        """Of whole units: their `plot` holds the unit."""
        known = codes(self.case)
        return self.graph.prescriptions(
            units, self._pool.paths(choices), known.current[known.units.first_plot[units]]
        )

    def choices(self, prescribed: Prescriptions) -> tuple[Indices, Flags]:
        """The inverse of `prescriptions`, and which of them the units may take.

        The others' choices mean nothing.
        """
        units, paths = prescribed.plot.astype(np.int32), self.graph.paths(prescribed)
        choices = self._pool.numbers(paths)
        return choices, self.prescriptions(units, choices).equals(prescribed) & (
            self.ranks(units, paths) >= 0
        )

    def point_of(self, planting: Planting) -> SparsePoint:
        """A whole planting, going by each unit's first plot.

        A unit whose prescription is not allowed gets none.
        """
        by_unit = planting.prescriptions[codes(self.case).units.first_plot].of_plots(self.units)
        choices, is_allowed = self.choices(by_unit)
        harvests = Harvests(self.case, planting.prescriptions)
        side = [planted_varieties(self.case, planting)[: self.rows.switches].astype(float)]
        side += [limit.assess(harvests, planting).missed for limit in self.rows.soft]
        count = np.count_nonzero(is_allowed)
        return SparsePoint(self.units[is_allowed], choices[is_allowed], np.ones(count), np.concatenate(side))

    def paths_of(self, choices: Indices) -> Indices:
        return self._pool.paths(choices)

    def choices_of(self, paths: Indices) -> Indices:
        return self._pool.numbers(paths)

    def ranks(self, units: Indices, paths: Indices) -> Floats:
        """Each path's place among its unit's, in the order of an export; or -1 if it may not be taken."""
        return np.concatenate(
            self._in_blocks(
                lambda span: self._paths.ranks(self._barring, units[span], paths[span]), len(units)
            )
        )

    def ranked(self, units: Indices, ranks: Floats) -> Indices:
        """The choices at those places."""
        return self._pool.numbers(self._paths.ranked(self._barring, units, ranks))

    def on_all_rows(self, by_frame_row: Floats) -> Floats:
        """With 0 for the rows that the frame leaves out."""
        values = np.zeros(self.rows.count)
        values[self.is_kept] = by_frame_row
        return values

    def _frame(self, planted: Flags | None) -> Problem:
        rows, (penalties, entries) = self.rows, self.rows.side_columns()
        is_switch = np.arange(len(penalties)) < rows.switches
        lower, upper = np.zeros(len(penalties)), np.where(is_switch, 1, np.inf)
        if planted is not None and rows.switches:
            lower[is_switch] = upper[is_switch] = planted
        if not self.is_kept.all():
            entries = entries[np.flatnonzero(self.is_kept)]
        sides = rows.lower[self.is_kept], rows.upper[self.is_kept]
        return Problem(self.sense * penalties, entries, *sides, lower, upper, is_switch, self.sense < 0)

    def _ranges_of(self, cells: Sequence[int], lowest: np.ndarray, highest: np.ndarray) -> Ranges:
        """On these cells of a plan. The ends are cells by units."""
        graph = self.graph.arrays
        marks = np.array([self.graph.marks(cell) for cell in cells], np.int32).reshape(
            len(cells), len(graph.heads)
        )
        before = np.pad((marks != FREE).cumsum(axis=1), ((0, 0), (1, 0)))[
            :, graph.arc_starts[graph.stage_starts]
        ]
        stage_has = np.ascontiguousarray(np.diff(before, axis=1) > 0, np.uint8)
        return Ranges(marks, stage_has, *(np.ascontiguousarray(end, np.int32) for end in (lowest, highest)))

    def _decided_ranges(self) -> Ranges:
        """The season of replanting is held by the roots."""
        decisions = codes(self.case).decisions
        if decisions is None:
            return self._ranges_of([], *np.zeros((2, 0, len(self.units))))
        decided = with_seasons(decisions, horizon(self.case).count).T
        cells = [cell for cell, own in enumerate(decided) if cell != REPLANT_SEASON and (own != FREE).any()]
        lowest = decided[cells]
        return self._ranges_of(cells, lowest, np.where(lowest == FREE, np.iinfo(np.int32).max, lowest))

    @cached_property
    def _any_slot(self) -> Ranges:
        return self._ranges_of([STANDING_PERIOD], *np.zeros((2, 1, 0)))

    def _paths_within(self, first: Indices, last: Indices) -> Paths:
        """Those that cut the standing cane in each unit's range of periods in the first season, if at all."""
        more: list[Any] = [self._any_slot.marks, self._any_slot.stage_has, first[None], last[None]]
        pairs = zip(list[Any](self._ranges), more, strict=True)
        return self._paths_under(Ranges(*(np.vstack([own, added], dtype=own.dtype) for own, added in pairs)))

    def _charge_changes(self) -> None:
        earlier = earlier_plan(self.case)
        assert earlier is not None
        charges = self.case.settings[CHANGE] * self.case.plots["area_ha"][earlier.plot]
        self.frame.offset = self.sense * float(charges.sum())
        units = codes(self.case).units.of_plot[earlier.plot]
        choices, is_allowed = self.choices(earlier.of_plots(units)) if len(units) else (units, units > 0)
        names = names_of(units, choices)[is_allowed]
        _, example, refund = np.unique(names, return_index=True, return_inverse=True)
        amounts = np.bincount(refund, charges[is_allowed], len(example)).astype(np.float64)
        self.refunds = Refunds(units[is_allowed][example], choices[is_allowed][example], amounts)
        self._refunded_columns = self.build(self.refunds.units, self.refunds.choices)

    def _linked(self) -> "sp.csr_array[np.float64]":
        """Tallies by rows: what each counts for in the frame's rows, then in the objective, and then as
        barred.
        """
        height = len(self.frame.row_lower)
        of_row = np.where(self.is_kept, self.is_kept.cumsum() - 1, height + 1)
        links = [(np.array([BARRED_TALLY]), np.array([height + 1]), np.ones(1))]
        targets = [(limit, of_row[self.rows.spans[limit]], 1.0) for limit in self.rows.distinct]
        for limit, weight in [
            (self._total, 1.0),
            *((one, self.sense * one.charge(self.case)) for one in self.rows.prices),
        ]:
            targets.append((limit, np.full(len(limit.setting), height), weight))
        for limit, rows, weight in targets:
            for part in limit.parts:
                family, (values, cell) = (
                    Family.of(part.amount, limit.scope),
                    limit.scope.members(part.is_tested),
                )
                if not limit.has_row.all():
                    values, cell = (
                        {name: own[limit.has_row[cell]] for name, own in values.items()},
                        cell[limit.has_row[cell]],
                    )
                row, block = limit.row_of[cell], self._tallies.block_of(family.grouping, values.get(PLOT, 0))
                factors = np.full(len(row), weight) if part.factors is None else weight * part.factors[row]
                for season, season_weight in limit.season_weights(self.case).items():
                    tally = block + self._tallies.place(family, season, values)
                    links.append(
                        (tally if tally.ndim else tally.repeat(len(row)), rows[row], season_weight * factors)
                    )
        tallies, rows, weights = map(np.concatenate, zip(*links, strict=True))
        return sp.csr_array((weights, (tallies, rows)), shape=(self._tallies.count, height + 2))

    @cached_property
    def _building(self) -> tuple[Indices, Indices, Floats]:
        """The links as `Paths.columns` takes them. No barred path is built, so that row is left out."""
        links = self._links
        is_built = links.indices <= len(self.frame.row_lower)
        starts = np.append(0, is_built.cumsum())[links.indptr].astype(np.int32)
        return (
            starts,
            np.append(links.indices[is_built], 0).astype(np.int32),
            np.append(links.data[is_built], 0),
        )

    def _forbidden(self) -> Flags:
        """Roots by varieties: the replantings that are barred on every plot, and so need no arcs."""
        seasons = root_seasons(self.case)
        forbidden = np.zeros((len(seasons), shape(self.case)[1]), bool)
        for limit, span in self.rows.spans.items():
            is_by_variety = list(limit.scope.axes) == [VARIETY] and limit.quantity in (
                "new_area_ha",
                "area_ha",
                "plots",
            )
            if is_by_variety and (is_barred := ~self.is_kept[span]).any():
                values, cell = limit.scope.members(is_tested=True)
                counts = (
                    seasons == limit.season if limit.quantity == "new_area_ha" else seasons <= limit.season
                )
                counts = (counts | (limit.season == ALL_SEASONS)) & (seasons != NEVER)
                forbidden[
                    np.ix_(counts, values[VARIETY][limit.has_row[cell] & is_barred[limit.row_of[cell]]])
                ] = True
        return forbidden

    def _cancelling(self, table: Tabulation) -> Floats:
        """A mean's or a share's row is a difference of two tallies."""
        sizes = np.zeros(self.rows.count)
        for limit in (limit for limit in self.rows.distinct if limit.is_ratio):
            for part in limit.parts:
                size = table.size(Family.of(part.amount, limit.scope)) * len(limit.season_weights(self.case))
                sizes[self.rows.spans[limit]] += size * (1 if part.factors is None else np.abs(part.factors))
        return np.asarray(sizes[self.is_kept])

    def _reach(self) -> Floats:
        """The share of the plots that each row concerns."""
        height, tallies = len(self.frame.row_lower), self._tallies
        if len(tallies.firsts) == 1:
            return np.ones(height)
        block = np.searchsorted(self._block_starts, self._links.tocoo().coords[0], "right") - 1
        concerns = sp.csr_array(
            (np.ones(len(block), bool), (self._links.indices, block)),
            shape=(height + 2, len(self._block_starts)),
        )
        shares = [
            np.ones(1) if one is None else np.bincount(one.of_plot) / len(one.of_plot)
            for one in tallies.firsts
        ]
        return np.asarray(concerns @ np.concatenate(shares))[:height]

    def _rates(self, duals: Floats, cost_weight: float) -> Rates:
        prices = np.asarray(self._links @ np.concatenate([-duals, [cost_weight, BARRED]]))
        is_priced = np.logical_or.reduceat(prices != 0, self._block_starts)[self._line_blocks]
        return self._paths.rates(prices, is_priced.view(np.uint8))

    @cached_property
    def _barring(self) -> Rates:
        """The rates at which every path that is not barred is worth 0."""
        return self._rates(np.zeros(len(self.frame.row_lower)), 0)

    def _in_blocks(self, work: Callable[[slice], T], count: int) -> list[T]:
        """Of a pass over the graph for each of so many units."""
        return map_blocks(
            lambda first, last: work(slice(first, last)), count, count * len(self.graph.arrays.heads)
        )


class PathPricer(Pricer):
    """Paths are found on several threads, and numbered afterwards, so no number depends on timing."""

    def __init__(self, program: Program, paths: Paths, rates: Rates) -> None:
        self._program, self._paths, self._rates = program, paths, rates
        self._pool, self._in_blocks = program._pool, program._in_blocks

    def narrowed(self, first: Indices, last: Indices) -> "PathPricer":
        return PathPricer(self._program, self._program._paths_within(first, last), self._rates)

    def cheapest(self, groups: Indices) -> tuple[Floats, Indices]:
        parts = self._in_blocks(lambda span: self._paths.cheapest(self._rates, groups[span]), len(groups))
        least, paths = map(_joined, zip(*parts, strict=True))
        return least, self._pool.numbers(paths)

    def within(self, groups: Indices, margins: Floats, most: float = np.inf) -> Priced | None:
        if most < np.inf:  # on one thread, so that it stops as soon as there are too many
            found = self._paths.within(self._rates, groups, margins, most)
            return None if found is None else self._numbered([found])
        parts = self._in_blocks(
            lambda span: self._paths.within(self._rates, groups[span], margins[span], most), len(groups)
        )
        return self._numbered([part for part in parts if part is not None])

    def shortlist(
        self, groups: Indices, margins: Floats, most: int, seed: int, resolutions: Floats
    ) -> Priced:
        def listed(span: slice) -> tuple[Floats, Indices, Indices, Floats]:
            own = Shortlist(most, seed)
            return self._paths.shortlists(self._rates, groups[span], margins[span], own, resolutions[span])

        return self._numbered(self._in_blocks(listed, len(groups)))

    def best_moves(
        self, units: Indices, taken: Indices, offered_roots: Indices, sizes: Floats, room: Floats
    ) -> tuple[Indices, Floats]:
        """As `Paths.best_moves`."""

        def moves(span: slice) -> tuple[Indices, Floats]:
            return self._paths.best_moves(
                self._rates, units[span], taken[span], offered_roots[span], sizes[span], room
            )

        paths, losses = map(_joined, zip(*self._in_blocks(moves, len(units)), strict=True))
        return paths, losses

    def _numbered(self, parts: Sequence[tuple[Floats, Indices, Indices, Floats]]) -> Priced:
        least, counts, paths, excess = map(_joined, zip(*parts, strict=True))
        return Priced(least, counts, self._pool.numbers(paths), excess)


def _joined(parts: Sequence[np.ndarray]) -> np.ndarray:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _lengthened(values: np.ndarray, length: int) -> np.ndarray:
    longer = np.empty(length, values.dtype)
    longer[: len(values)] = values
    return longer


def as_bits(flags: Flags) -> Indices:
    """Each line of flags as one number."""
    bits = np.zeros(len(flags), np.int32)
    for place, column in enumerate(flags.T):
        bits |= column.astype(np.int32) << place
    return bits
