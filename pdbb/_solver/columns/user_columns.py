"""An `UnlistedProblem` as a generator of columns: a group is a unit, and its choices keep their numbers."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Floats, Indices
from pdbb._core.blocks import slices
from pdbb._core.model.shortlist import Shortlist
from pdbb._core.tolerances import ROW_TOLERANCE
from pdbb._errors import InputError
from pdbb._problem import Problem, real_numbers
from pdbb._result import Result, SparsePoint, Status
from pdbb._solver.columns.generator import ColumnGenerator, Priced, Pricer
from pdbb._solver.columns.user_audit import NOT_BUILT, UNSTEADY, Audit, Columns, Weights
from pdbb._solver.columns.user_functions import Entries, UserFunctions
from pdbb._unlisted import UnlistedProblem

UNITS_CHECKED_A_PASS = 1000
PASSES_KEPT = 3  # the search goes back to the root's best prices, which are seldom older


class WholePass(NamedTuple):
    """What pricing every unit at some weights found: by unit, its least price and a choice that has it."""

    weights: Weights
    least: Floats
    cheapest: Indices


class UserColumns(ColumnGenerator):
    """The generator for one solve. It calls the user's functions only once a column or price is needed."""

    is_thread_safe = False

    def __init__(self, problem: UnlistedProblem) -> None:
        self.problem, self.functions = problem, UserFunctions(problem)
        self.counts = problem._counts.astype(np.float64)
        no_columns, sides = np.empty((self.functions.rows, 0)), (problem.row_lower, problem.row_upper)
        self.listed_part = Problem([], no_columns, *sides, maximize=problem.maximize, offset=problem.offset)
        self.passes = deque[WholePass](maxlen=PASSES_KEPT)  # the latest is last

    @cached_property
    def audit(self) -> Audit:
        """The checks of the user's functions, made on first use so that they come under the time limit."""
        return Audit(self.functions)

    @cached_property
    def cancelling(self) -> Floats:  # type: ignore[override]
        """By row: the sum of the sizes of a plan's entries, going by the sample."""
        entries = self.audit.sample.entries
        totals = np.bincount(entries.indices, np.abs(entries.data), entries.shape[0])
        return np.asarray(totals * len(self.counts) / max(entries.shape[1], 1), np.float64)

    @cached_property
    def reach(self) -> Floats:  # type: ignore[override]
        """By row: the share of the sample's units that have an entry in it."""
        sample, rows = self.audit.sample, self.functions.rows
        owners = sample.units.astype(np.int64).repeat(np.diff(sample.entries.indptr))
        touched = np.unique(owners * rows + sample.entries.indices) % rows
        return np.bincount(touched, minlength=rows) / len(np.unique(sample.units))

    def at(self, duals: Floats, cost_weight: float) -> Pricer:
        """Return a pricer whose reduced costs are cost_weight × cost − duals × entries."""
        return _UserPricer(self, Weights(cost_weight + 0.0, 0.0 - duals))  # so that no weight is -0.0

    def build(self, groups: Indices, choices: Indices) -> tuple[Floats, Entries]:
        """Return these columns' costs and entries from the user's `build`, once they are audited."""
        columns = self.audit.built(groups, choices)
        return columns.costs, columns.entries

    def cost_extremes(self, groups: Indices, sign: float) -> tuple[Floats, Indices, Floats]:
        """Return each group's least of sign × cost, a choice that has it, and the most, from one pass."""
        least, choices, most = np.empty(len(groups)), np.empty(len(groups), np.int32), np.empty(len(groups))
        pricer = _UserPricer(self, Weights(sign, np.zeros(self.functions.rows)))
        for span, costs, own_least, own_choices in pricer.blocks(groups):
            least[span], choices[span] = own_least, own_choices
            most[span] = costs.max(axis=1, where=costs < np.inf, initial=-np.inf)
        return least, choices, most

    def point_of(self, start: Any) -> SparsePoint | None:
        """Return the point of a `start`, which has a choice for each unit. A barred choice is left out."""
        if start is None:
            return None
        given, units, width = real_numbers("start", start), len(self.counts), self.problem._width
        if given.shape != (units,):
            raise InputError(f"start has shape {given.shape}: give one choice per unit ({units})")
        if not (is_choice := (given >= 0) & (given < width) & (given == np.rint(given))).all():
            unit = is_choice.argmin()
            raise InputError(
                f"start[{unit}] is {given[unit]}: a choice is a whole number from 0 to {width - 1}"
            )
        choices = given.astype(np.int32)
        taking = np.flatnonzero(self.problem._allows(choices)).astype(np.int32)
        return SparsePoint(taking, choices[taking], np.ones(len(taking)), np.zeros(0))

    def reported(self, result: Result) -> Result:
        """Make the last checks of the user's functions, and return the result in the user's terms."""
        assert result._generated is not None
        point, units = result._generated.point, len(self.counts)
        duals = None if result.duals is None else result.duals[units:].copy()
        result = replace(result, duals=duals, reduced_costs=None, _generated=None)
        last = self.passes[-1] if self.passes and self.counts.all() else None
        if last:
            self.audit.check_sample(last.weights)
        if point is None:
            if last and result.status == Status.INFEASIBLE:  # the proof is a sum over these columns
                self._checked_costs(np.arange(units, dtype=np.int32), last.cheapest, last)
            return result

        order = np.argsort(point.groups, kind="stable")
        owners, choices, shares = point.groups[order], point.choices[order], point.values[order]
        self._check_objective(self._checked_costs(owners, choices, last) * shares, result)
        x: Any = sp.csr_array((shares, (owners, choices)), shape=(units, self.problem._width))
        is_whole = len(owners) == units
        return replace(result, x=x, choices=choices if is_whole else None)

    def _checked_costs(self, units: Indices, choices: Indices, last: WholePass | None) -> Floats:
        """Build columns again that are sorted by unit, check their last prices, and return their costs."""
        costs = np.empty(len(units))
        for span in slices(len(units)):
            columns = self.audit.built(units[span], choices[span])
            costs[span] = columns.costs
            if last and self.problem.price is not None:
                prices, other = last.least[columns.units], last.cheapest[columns.units] != columns.choices
                prices[other] = self.functions.prices_of(
                    columns.units[other], columns.choices[other], *last.weights
                )
                self.audit.check_prices(columns, prices, last.weights)
        return costs

    def _check_objective(self, terms: Floats, result: Result) -> None:
        """Raise InputError unless `terms`, the point's costs when built again, give the objective."""
        assert result.objective is not None
        objective, size = terms.sum() + self.problem.offset, np.abs(terms).sum() + abs(self.problem.offset)
        if abs(objective - result.objective) > ROW_TOLERANCE * size:
            raise InputError(
                f"build gave the plan a cost of {result.objective:.12g} and then {objective:.12g}. {UNSTEADY}"
            )


class _UserPricer(Pricer):
    """A pricer each of whose methods makes at most one pass of the user's pricing over the given units."""

    def __init__(self, columns: UserColumns, weights: Weights) -> None:
        self._columns, self._weights = columns, weights

    def cheapest(self, groups: Indices) -> tuple[Floats, Indices]:
        for weights, least, choices in self._columns.passes:
            if weights.cost == self._weights.cost and np.array_equal(weights.rows, self._weights.rows):
                return least[groups], choices[groups]
        least, choices = np.empty(len(groups)), np.empty(len(groups), np.int32)
        for span, _, own_least, own_choices in self.blocks(groups):
            least[span], choices[span] = own_least, own_choices
        return least, choices

    def within(self, groups: Indices, margins: Floats, most: float = np.inf) -> Priced | None:
        parts, found = [], 0
        for span, prices, least, _ in self.blocks(groups):
            ceilings = np.minimum(least + margins[span], np.finfo(float).max)
            places = np.flatnonzero(prices <= ceilings[:, None])
            if (found := found + len(places)) > most:
                return None
            parts.append(_priced(prices, least, places))
        return _joined(parts)

    def shortlist(
        self, groups: Indices, margins: Floats, most: int, seed: int, resolutions: Floats
    ) -> Priced:
        parts, shortlist = [], Shortlist(most, seed)
        for span, prices, least, _ in self.blocks(groups):
            count, width = prices.shape
            firsts, lengths = width * np.arange(count, dtype=np.int32), np.full(count, width, np.int32)
            places, _ = shortlist.select(
                groups[span], firsts, lengths, prices.ravel(), least + margins[span], resolutions[span]
            )
            parts.append(_priced(prices, least, places))
        return _joined(parts)

    def blocks(self, units: Indices) -> Iterator[tuple[slice, Floats, Floats, Indices]]:
        """Yield each span of `units`, its prices (units by choices), and each unit's least and choice."""
        columns, check = self._columns, _SpotCheck(self._columns, units)
        least, cheapest = np.empty(len(units)), np.empty(len(units), np.int32)
        for span, prices in columns.functions.priced_blocks(units, *self._weights):
            cheapest[span] = prices.argmin(axis=1)
            least[span] = prices[np.arange(len(prices)), cheapest[span]]
            check.note(span, prices, cheapest[span])
            yield span, prices, least[span], cheapest[span]
        check.finish(self._weights)
        if len(units) == len(columns.counts) and (np.diff(units) == 1).all():
            columns.passes.append(WholePass(self._weights, least, cheapest))


class _SpotCheck:
    """Holds one pass's prices to `build`, on some of its units, which are drawn afresh for each pass.

    Of each it takes the cheapest choice, the one that the solve last built, and one at random. A choice that
    is priced too high is never built otherwise, and it is those that would make a bound false.
    """

    def __init__(self, columns: UserColumns, units: Indices) -> None:
        self._audit, self._functions, self._units = columns.audit, columns.functions, units
        count = 0 if columns.problem.price is None else min(UNITS_CHECKED_A_PASS, len(units))
        self._places = np.sort(self._audit.rng.choice(len(units), count, replace=False))
        self._noted: list[tuple[Indices, Indices, Floats]] = []

    def note(self, span: slice, prices: Floats, cheapest: Indices) -> None:
        """Take what is to be checked from the prices (units by choices) of a span of the units."""
        first, last = self._places.searchsorted([span.start, span.stop])
        if first == last:
            return
        places = self._places[first:last] - span.start
        units = self._units[span][places]
        built = self._audit.last_built[units]
        drawn = self._audit.rng.integers(prices.shape[1], size=len(units))
        choices = np.concatenate([cheapest[places], np.where(built == NOT_BUILT, drawn, built), drawn])
        found = prices[np.tile(places, 3), choices]
        exists = found < np.inf
        self._noted.append((np.tile(units, 3)[exists], choices[exists].astype(np.int32), found[exists]))

    def finish(self, weights: Weights) -> None:
        """Build the columns that were noted, and compare."""
        if self._noted:
            units, choices, prices = map(np.concatenate, zip(*self._noted, strict=True))
            columns = Columns(units, choices, *self._functions.columns(units, choices))
            self._audit.check_prices(columns, prices, weights)


def _priced(prices: Floats, least: Floats, places: np.ndarray) -> Priced:
    """Return the columns at these rising places in a flattened block of prices, units by choices."""
    owners, choices = np.divmod(places, prices.shape[1])
    counts = np.bincount(owners, minlength=len(prices)).astype(np.int32)
    return Priced(least, counts, choices.astype(np.int32), prices.ravel()[places] - least[owners])


def _joined(parts: list[Priced]) -> Priced:
    """Return the blocks' columns, one after another."""
    nothing = Priced(np.zeros(0), np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
    return Priced(*map(np.concatenate, zip(nothing, *parts, strict=True)))
