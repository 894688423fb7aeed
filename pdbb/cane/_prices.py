"""What the limits cost, and each plot's second choice, both at the prices of the relaxation."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from pdbb._arrays import Floats
from pdbb._result import Result
from pdbb.cane._case import Case, shape
from pdbb.cane._limits import Limit, limits_of, too_large
from pdbb.cane._measures import Amounts, objective_of
from pdbb.cane._model import Rows, planting_of
from pdbb.cane._pairs import Pairs, Planting, Positions, allowed_blocks, plot_starts
from pdbb.cane._review import Reading, review

NEGLIGIBLE_PRICE = 1e-7  # of the objective, for the whole row: the trace that an interior point leaves
Tolls: TypeAlias = dict[Limit, Floats]  # by row: the objective lost for each unit of the row that is used


@dataclass(frozen=True, eq=False)
class Prices:
    tolls: Tolls
    per_unit: dict[tuple[str, str], Floats]  # by key and side, then by row; 0 where the limit does not bind

    def of(self, reading: Reading) -> float | None:
        """What easing a binding limit by one of its own units gains, in the objective's unit."""
        return float(self.per_unit[reading.limit.key, reading.limit.side][reading.row]) or None


def prices_from(case: Case, relaxation: Result) -> Prices | None:
    """None unless the relaxation was solved."""
    if relaxation.duals is None or relaxation.x is None:
        return None
    limits = limits_of(case)
    relaxed = review(case, planting_of(case, relaxation.x, fractional=True), limits)
    sense = -1 if objective_of(case).maximised else 1
    tolls = {
        limit: np.maximum(-sense * limit.sign * relaxation.duals[span], 0)
        for limit, span in Rows(case, limits).spans.items()
    }
    _settle_closed_caps(case, tolls)
    per_unit = {}
    for limit, toll in tolls.items():
        totals = relaxed.by_variety[limit.quantity]
        price, size = toll * limit.row_scale(totals), max(abs(relaxed.objective), 1)
        slack = np.abs(limit.values(totals) - limit.bounds)
        reach = np.abs(limit.factor * totals).sum() / (limit.row_scale(totals) or 1) or 1
        # Of a row's price and its slack, one tends to 0: the smaller, relatively.
        binds = price * reach / size > np.maximum(slack / reach, NEGLIGIBLE_PRICE)
        per_unit[limit.key, limit.side] = np.where(binds, price, 0)
    return Prices(tolls, per_unit)


def runners_up(case: Case, planting: Planting, prices: Prices) -> tuple[Positions, Floats]:
    """By plot: the best other variety that fits (-1 if none), and how much worse it is than the planted."""
    variety, loss = np.full(shape(case)[0], -1), np.full(shape(case)[0], np.nan)
    for amounts, worth in _priced(case, prices.tolls):
        pairs = amounts.pairs
        planted = pairs.variety == planting.pairs.variety[pairs.plot]
        others = np.where(planted | too_large(amounts, prices.tolls), np.inf, worth)
        best = np.flatnonzero(np.isfinite(others) & (others == _least_of_plot(pairs, others)))
        best = best[plot_starts(pairs[best])]
        plots = pairs.plot[best]
        variety[plots], loss[plots] = pairs.variety[best], worth[best] - worth[planted][plots - pairs.plot[0]]
    return variety, loss


def _priced(case: Case, tolls: Tolls) -> Iterator[tuple[Amounts, Floats]]:
    """Each pair's objective, to be minimised, with the tolls of the rows that it uses."""
    charges: dict[str, Floats] = {}  # by quantity, then by variety
    for limit, toll in tolls.items():
        charge = limit.sign * toll[limit.row_of_variety] * limit.row_factor
        charges[limit.quantity] = charges.get(limit.quantity, 0) + charge
    sense = -1 if objective_of(case).maximised else 1
    for _, block in allowed_blocks(case):
        amounts = Amounts(case, block)
        worth = sense * amounts[case.settings["objective"]]
        for quantity, charge in charges.items():
            worth += amounts[quantity] * charge.take(block.variety)
        yield amounts, worth


def _least_of_plot(pairs: Pairs, values: Floats) -> Floats:
    least: Floats = np.minimum.reduceat(values, plot_starts(pairs))
    return np.asarray(least[pairs.plot - pairs.plot[0]])


def _settle_closed_caps(case: Case, tolls: Tolls) -> None:
    """Any high enough toll is a dual of a cap that leaves no room. The least is what opening it gains."""
    closed = {limit: limit.room <= 0 for limit in tolls if (limit.room <= 0).any()}
    if not closed:
        return
    for limit, flags in closed.items():
        tolls[limit][flags[limit.varieties]] = 0
    closures = np.sum(list(closed.values()), axis=0)
    for amounts, worth in _priced(case, tolls):
        pairs = amounts.pairs
        barred = closures[pairs.variety] * case.plots["replant"][pairs.plot]
        gain = _least_of_plot(pairs, np.where(barred, np.inf, worth)) - worth
        for limit, flags in closed.items():
            opened = np.flatnonzero((barred == 1) & flags[pairs.variety])
            rows = limit.row_of_variety[pairs.variety[opened]]
            np.maximum.at(tolls[limit], rows, gain[opened] / amounts[limit.quantity][opened])
