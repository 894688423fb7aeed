"""What the limits cost, and each plot's second choice, both at the prices of the relaxation."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from pdbb._arrays import Floats
from pdbb._result import Result
from pdbb.cane._case.case import Case, codes
from pdbb.cane._model.candidates import Candidates, UnitAmounts, candidate_batches
from pdbb.cane._model.limits import Limit, limits_of, too_large
from pdbb.cane._model.measures import objective_of
from pdbb.cane._model.prescriptions import Planting, Positions
from pdbb.cane._model.program import Rows, planting_of
from pdbb.cane._model.review import Reading, review

NEGLIGIBLE_PRICE = 1e-7  # of the objective, for the whole row: the trace that an interior point leaves
ShadowPrices: TypeAlias = dict[
    Limit, Floats
]  # by row: the objective lost for each unit of the row that is used


@dataclass(frozen=True, eq=False)
class Prices:
    shadow_prices: ShadowPrices
    per_unit: dict[tuple[str, str], Floats]  # by key and side, then by row; 0 where the limit does not bind

    def of(self, reading: Reading) -> float | None:
        """What easing a binding limit by one of its own units gains, in the objective's unit."""
        return float(self.per_unit[reading.limit.key, reading.limit.side][reading.row]) or None


class RunnersUp(NamedTuple):
    """By plot: its unit's second choice, and how much worse that is. The variety is -1 if there is none."""

    variety: Positions
    replant_season: Positions
    loss: Floats

    @classmethod
    def none(cls, count: int) -> "RunnersUp":
        return cls(np.full(count, -1), np.zeros(count, np.int8), np.full(count, np.nan))


def prices_from(case: Case, relaxation: Result) -> Prices | None:
    """None unless the relaxation was solved."""
    if relaxation.duals is None or relaxation.x is None:
        return None
    limits = limits_of(case)
    relaxed = review(case, planting_of(case, relaxation.x, fractional=True), limits)
    sense = -1 if objective_of(case).maximised else 1
    shadow_prices = {
        limit: np.maximum(-sense * limit.sign * relaxation.duals[span], 0)
        for limit, span in Rows(case, limits).spans.items()
    }
    _settle_closed_caps(case, shadow_prices)
    per_unit = {}
    for limit, dual in shadow_prices.items():
        totals = relaxed.by_variety[limit.quantity]
        price, size = dual * limit.row_scale(totals), max(abs(relaxed.objective), 1)
        slack = np.abs(limit.values(totals) - limit.bounds)
        reach = np.abs(limit.factor * totals).sum() / (limit.row_scale(totals) or 1) or 1
        # Of a row's price and its slack, one tends to 0: the smaller, relatively.
        binds = price * reach / size > np.maximum(slack / reach, NEGLIGIBLE_PRICE)
        per_unit[limit.key, limit.side] = np.where(binds, price, 0)
    return Prices(shadow_prices, per_unit)


def runners_up(case: Case, planting: Planting, prices: Prices) -> RunnersUp:
    """The best other prescription that fits. The plots of a unit share its loss by their areas."""
    units = codes(case).units
    variety, season, loss = RunnersUp.none(len(units))
    for amounts, worth in _priced(case, prices.shadow_prices):
        batch = amounts.candidates
        taken = batch.taken_by(case, planting)
        others = np.where(taken | too_large(amounts, prices.shadow_prices), np.inf, worth)
        best = np.flatnonzero(np.isfinite(others) & (others == _least_of_unit(batch, others)))
        best = best[batch[best].unit_starts]
        unit = batch.unit[best]
        variety[unit], season[unit] = batch.variety[best], batch.replant_season[best]
        loss[unit] = worth[best] - worth[taken][unit - batch.unit[0]]
    area, unit = case.plots["area_ha"], units.of_plot
    return RunnersUp(variety[unit], season[unit], loss[unit] * (area / np.bincount(unit, area)[unit]))


def _priced(case: Case, shadow_prices: ShadowPrices) -> Iterator[tuple[UnitAmounts, Floats]]:
    """Each candidate's objective, to be minimised, with the shadow_prices of the rows that it uses."""
    charges: dict[str, Floats] = {}  # by quantity, then by variety
    for limit, dual in shadow_prices.items():
        charge = limit.sign * dual[limit.row_of_variety] * limit.row_factor
        charges[limit.quantity] = charges.get(limit.quantity, 0) + charge
    sense = -1 if objective_of(case).maximised else 1
    for _, batch in candidate_batches(case):
        amounts = UnitAmounts(case, batch)
        worth = sense * amounts[case.settings["objective"]]
        for quantity, charge in charges.items():
            worth += amounts[quantity] * charge.take(batch.variety)
        yield amounts, worth


def _least_of_unit(batch: Candidates, values: Floats) -> Floats:
    least: Floats = np.minimum.reduceat(values, batch.unit_starts)
    return np.asarray(least[batch.unit - batch.unit[0]])


def _settle_closed_caps(case: Case, shadow_prices: ShadowPrices) -> None:
    """Any high enough dual is a dual of a cap that leaves no room. The least is what opening it gains."""
    closed = {limit: limit.room <= 0 for limit in shadow_prices if (limit.room <= 0).any()}
    if not closed:
        return
    for limit, flags in closed.items():
        shadow_prices[limit][flags[limit.varieties]] = 0
    for amounts, worth in _priced(case, shadow_prices):
        batch = amounts.candidates
        is_free = codes(case).units.may_replant[batch.unit]
        barred = {
            cap: is_free & full[batch.variety] & (amounts[cap.quantity] > 0) for cap, full in closed.items()
        }
        closures = np.sum(list(barred.values()), axis=0)
        gain = _least_of_unit(batch, np.where(closures, np.inf, worth)) - worth
        for cap, flags in barred.items():
            opened = np.flatnonzero(flags & (closures == 1))
            rows = cap.row_of_variety[batch.variety[opened]]
            np.maximum.at(shadow_prices[cap], rows, gain[opened] / amounts[cap.quantity][opened])
