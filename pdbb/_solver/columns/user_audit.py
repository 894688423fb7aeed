"""Holds a user's `price` to their `build`, and each to its earlier answers, and names the likely fault."""

from typing import NamedTuple, NoReturn

import numpy as np

from pdbb._arrays import Flags, Floats, Indices, union
from pdbb._core.tolerances import ROW_TOLERANCE, SUM_ROUNDING
from pdbb._errors import InputError
from pdbb._solver.columns.user_functions import Entries, UserFunctions

# The sample aims at the smaller of these two sizes. A model that is small enough to be listed has fewer
# columns than the first, so it is checked whole unless its columns are long enough to reach the second.
SAMPLE_COLUMNS = 2**16
SAMPLE_ENTRIES = 2**22
FEWEST_SAMPLE_UNITS = 32
NOT_BUILT = -1
SINGLE_ROUNDING = 8 * float(np.finfo(np.float32).eps)  # of a short sum; it only chooses a message
UNSTEADY = (
    "An answer must depend only on the unit and the choice, and not on the call or on what else it asks for"
)


class Weights(NamedTuple):
    """A column's price is `cost` × its cost + `rows` @ its entries."""

    cost: float
    rows: Floats


class Columns(NamedTuple):
    """n pairs of a unit and a choice, with their costs (n) and their entries (rows by n)."""

    units: Indices
    choices: Indices
    costs: Floats
    entries: Entries

    def only(self, place: int) -> "Columns":
        """Return the one column at this place."""
        one = slice(place, place + 1)
        return Columns(self.units[one], self.choices[one], self.costs[one], self.entries[:, one])

    def prices(self, weights: Weights) -> Floats:
        """Return the columns' prices (n), worked out from their costs and entries."""
        return np.asarray(weights.cost * self.costs + self.entries.T @ weights.rows)

    def differ_from(self, prices: Floats, weights: Weights) -> Flags:
        """Flag those of these prices (n) that are further from their column's own than rounding explains."""
        sizes = abs(self.entries).T
        terms = np.abs(weights.cost * self.costs) + sizes @ np.abs(weights.rows)
        over_all_rows = np.abs(weights.rows).sum() * (sizes @ np.ones(len(weights.rows)))
        room = ROW_TOLERANCE * (terms + np.median(terms)) + SUM_ROUNDING * over_all_rows
        return np.asarray(np.abs(prices - self.prices(weights)) > room)


class Audit:
    """The checks of the user's functions. Making one checks both on a seeded `sample` of whole units."""

    def __init__(self, functions: UserFunctions) -> None:
        self._functions, self.rng = functions, np.random.default_rng(0)
        units, choices = self._drawn()
        self.sample = Columns(units, choices, *functions.columns(units, choices))
        # At these weights the cost and every row count about equally, so a price is a column's fingerprint.
        entries, rows = self.sample.entries, functions.rows
        totals = np.bincount(entries.indices, np.abs(entries.data), rows)
        scales = np.where(totals > 0, totals / np.maximum(np.bincount(entries.indices, minlength=rows), 1), 1)
        cost_scale = float(np.abs(self.sample.costs).sum()) / max(len(units), 1) or 1.0
        signs = self.rng.choice([-1, 1], rows)
        self._mixed = Weights(1.0, signs * self.rng.uniform(1, 2, rows) * cost_scale / scales)
        self.last_built = np.full(len(functions.problem._counts), NOT_BUILT, np.int32)  # a choice, by unit
        self._fingerprints = np.zeros(len(self.last_built))
        mixed = self._mixed.rows
        self.check_sample(Weights(1.0, 0 * mixed), Weights(0.0, mixed), Weights(-1.0, -mixed), self._mixed)

    def check_sample(self, *trials: Weights) -> None:
        """Build the sample again in another order, and price it at each of these weights."""
        sample, functions = self.sample, self._functions
        if not len(sample.units):
            return
        order = self.rng.permutation(len(sample.units))
        units, choices = sample.units[order], sample.choices[order]
        again = Columns(units, choices, *functions.columns(units, choices))
        self._check_unchanged(again, sample.prices(self._mixed)[order])
        for weights in trials if functions.problem.price is not None else ():
            self.check_prices(sample, functions.prices_of(sample.units, sample.choices, *weights), weights)

    def built(self, units: Indices, choices: Indices) -> Columns:
        """Build these columns. One that was the last to be built for its unit must not have changed."""
        columns = Columns(units, choices, *self._functions.columns(units, choices))
        now = columns.prices(self._mixed)
        before = np.where(self.last_built[units] == choices, self._fingerprints[units], now)
        if (before != now).any():
            self._check_unchanged(columns, before)
        self.last_built[units], self._fingerprints[units] = choices, now
        return columns

    def check_prices(self, columns: Columns, prices: Floats, weights: Weights) -> None:
        """Raise InputError unless `prices` (n), from the user's `price`, agree with these built columns."""
        if len(prices) and (is_wrong := columns.differ_from(prices, weights)).any():
            k = int(np.argmax(np.abs(prices - columns.prices(weights)) * is_wrong))
            _Disagreement(self._functions, columns.only(k)).explain(float(prices[k]), weights)

    def _drawn(self) -> tuple[Indices, Indices]:
        """Draw the sample's units and choices, sorted. It has the first unit, the last and the widest."""
        problem = self._functions.problem
        counts, widest = problem._counts, np.array([problem._counts.argmax()], np.int32)
        some = np.flatnonzero(problem._allowed(widest, problem._width))[:FEWEST_SAMPLE_UNITS].astype(np.int32)
        length = self._functions.columns(widest.repeat(len(some)), some)[1].nnz / max(len(some), 1)
        most = min(SAMPLE_COLUMNS, SAMPLE_ENTRIES / (1 + length))
        wanted = max(FEWEST_SAMPLE_UNITS, int(most / max(counts.mean(), 1)))
        drawn = self.rng.choice(len(counts), min(wanted, len(counts)), replace=False)
        units = union(drawn, widest, np.array([0, len(counts) - 1])).astype(np.int32)
        share = 2 * most / max(counts[units].sum(), 1)
        pairs = []
        for part in np.array_split(units, min(len(units), 1 + len(units) * problem._width // SAMPLE_ENTRIES)):
            places, choices = np.nonzero(problem._allowed(part, problem._width))
            is_kept = self.rng.random(len(places)) < share
            pairs.append((part[places[is_kept]], choices[is_kept].astype(np.int32)))
        sample_units, sample_choices = map(np.concatenate, zip(*pairs, strict=True))
        return sample_units, sample_choices

    def _check_unchanged(self, columns: Columns, fingerprints: Floats) -> None:
        """Raise InputError unless the columns still have the `fingerprints` (n) that they had before."""
        if (has_changed := columns.differ_from(fingerprints, self._mixed)).any():
            k = has_changed.argmax()
            raise _two_columns(columns.units[k], columns.choices[k])


def _two_columns(unit: int, choice: int) -> InputError:
    """Return the error for a `build` that does not repeat its answer."""
    return InputError(f"build gave two different columns for unit {unit}, choice {choice}. {UNSTEADY}")


class _Disagreement:
    """One column on which `price` and `build` disagree. Pricing it at simple weights shows why."""

    def __init__(self, functions: UserFunctions, column: Columns) -> None:
        self._functions, self._column = functions, column

    def explain(self, price: float, weights: Weights) -> NoReturn:
        """Raise the InputError for having been given this price at these weights."""
        column = self._column
        (unit,), (choice,), built = column.units, column.choices, column.prices(weights)
        again = Columns(*column[:2], *self._functions.columns(column.units, column.choices))
        if again.differ_from(built, weights).any():
            raise _two_columns(unit, choice)
        if not _is_close(second := self._price(weights), price):
            raise InputError(
                f"price gave {price:.12g} and then {second:.12g} for unit {unit}, choice {choice}, at the "
                f"same weights. {UNSTEADY}"
            )
        raise InputError(
            f"price and build disagree on unit {unit}, choice {choice}: price gives {price:.12g}, but "
            f"cost_weight * cost + row_weights @ entries is {built[0]:.12g}. {self._cause(price, weights)}"
        )

    def _price(self, weights: Weights) -> float:
        """Return what the user's `price` gives for the column."""
        return float(self._functions.prices_of(self._column.units, self._column.choices, *weights)[0])

    def _error(self, weights: Weights) -> float:
        """Return how far the user's `price` is from the column's own price."""
        return abs(self._price(weights) - float(self._column.prices(weights)[0]))

    def _cause(self, price: float, weights: Weights) -> str:
        """Return the likely fault, as a sentence."""
        column, zeros = self._column, np.zeros(len(weights.rows))
        cost, built = float(column.costs[0]), float(column.prices(weights)[0])
        terms = abs(weights.cost * cost) + float((abs(column.entries).T @ np.abs(weights.rows))[0])
        if abs(price - built) <= SINGLE_ROUNDING * terms:
            return "The difference is small: one of them may round, or work in single precision"
        if constant := self._price(Weights(0.0, zeros)):
            what = "The cost" if _is_close(abs(constant), abs(cost)) else "Some term"
            return f"{what} is not multiplied by cost_weight: with all weights 0, price gives {constant:.12g}"
        if not _is_close(own_cost := self._price(Weights(1.0, zeros)), cost):
            return _difference("the cost", own_cost, cost)
        if len(zeros):
            row = self._worst_row(weights.rows)
            entry = float(column.entries.toarray()[row, 0])
            own_entry = self._price(Weights(0.0, 1.0 * (np.arange(len(zeros)) == row)))
            if not _is_close(own_entry, entry):
                return _difference(f"the entry in row {row}", own_entry, entry)
        return "They agree at a weight of 1, so price is not linear in the weights, which may have any sign"

    def _worst_row(self, row_weights: Floats) -> int:
        """Find by halving a row that adds much to the disagreement at these weights."""
        rows = np.arange(len(row_weights))
        while len(rows) > 1:
            halves = np.array_split(rows, 2)
            alone = [row_weights * np.isin(np.arange(len(row_weights)), half) for half in halves]
            rows = halves[int(np.argmax([self._error(Weights(0.0, weights)) for weights in alone]))]
        return int(rows[0])


def _is_close(one: float, other: float) -> bool:
    """Say whether two numbers differ only by rounding."""
    return abs(one - other) <= ROW_TOLERANCE * max(abs(one), abs(other))


def _difference(what: str, by_price: float, by_build: float) -> str:
    """Return a sentence on a number of a column, as each function takes it to be."""
    if by_price == 0:
        return f"It seems that price leaves out {what}, which is {by_build:.12g}"
    if by_build == 0:
        return f"It seems that build leaves out {what}, which price takes to be {by_price:.12g}"
    if _is_close(-by_price, by_build):
        return f"It seems that price has the wrong sign on {what}: add every term, also when maximising"
    return f"It seems that price takes {what} to be {by_price:.12g}, where build has {by_build:.12g}"
