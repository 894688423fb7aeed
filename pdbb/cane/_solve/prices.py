"""What the limits cost, at the prices of the relaxation."""

from dataclasses import dataclass
from itertools import groupby
from typing import TypeAlias

import numpy as np

from pdbb._arrays import Floats
from pdbb._result import Result
from pdbb._solver import RootRelaxation
from pdbb.cane._case.case import codes
from pdbb.cane._model.cap_room import CapRoom
from pdbb.cane._model.limit import VARIETIES, Limit, NurseryLimit
from pdbb.cane._model.program import NEGLIGIBLE_SHARE, Program, planting_at
from pdbb.cane._model.review import Reading, review
from pdbb.cane._model.worths import Worths

NEGLIGIBLE_PRICE = 1e-7  # of the objective, for the whole row: the trace that an interior point leaves
LimitName: TypeAlias = tuple[str, str, int]


@dataclass(frozen=True, eq=False)
class Prices:
    program: Program
    duals: Floats  # of its rows, for the objective minimised
    per_unit: dict[LimitName, Floats]  # by row; 0 where the limit does not bind

    def of(self, reading: Reading) -> float | None:
        """What easing a binding limit by one of its own units gains, in the objective's unit."""
        return float(self.per_unit[_name(reading.limit)][reading.row]) or None


def prices_from(program: Program, relaxation: Result) -> Prices | None:
    """None unless the relaxation was solved."""
    if relaxation.duals is None or relaxation.x is None:
        return None
    columns = np.flatnonzero(relaxation.x > NEGLIGIBLE_SHARE).astype(np.int32)
    duals = program.sense * relaxation.duals[len(codes(program.case).units) :]
    return prices_at(program, RootRelaxation(columns, relaxation.x[columns], duals))


def prices_at(program: Program, root: RootRelaxation) -> Prices:
    case, rows, duals = program.case, program.rows, root.duals.copy()
    limits = [limit for limit in rows.spans if limit is not rows.link]
    relaxed = review(case, planting_at(program.catalogue, root.columns, root.values, fractional=True), limits)
    duals[np.isinf(np.where(duals > 0, rows.lower, rows.upper))] = 0
    _settle_closed_caps(program, duals)
    per_unit, size = {}, max(abs(relaxed.objective), 1)
    for limit, readings in groupby(relaxed.readings, lambda reading: reading.limit):
        values, scales = np.array([(reading.value, reading.scale) for reading in readings]).T
        price = np.maximum(-limit.sign * duals[rows.spans[limit]], 0) * scales
        slack, reach = np.abs(values - limit.bounds), np.abs(values).sum() or 1
        # Of a row's price and its slack, one tends to 0: the smaller, relatively.
        binds = price * reach / size > np.maximum(slack / reach, NEGLIGIBLE_PRICE)
        is_priced = not (isinstance(limit, NurseryLimit) and limit.unit == VARIETIES)  # a count has no slope
        per_unit[_name(limit)] = np.where(binds & is_priced, price, 0)
    return Prices(program, duals, per_unit)


def _name(limit: Limit) -> LimitName:
    return limit.key, limit.side, limit.season


def _settle_closed_caps(program: Program, duals: Floats) -> None:
    """Any high enough dual is a dual of a cap that leaves no room. The least is what opening it gains."""
    room, spans = CapRoom(program.catalogue, program.rows.spans), program.rows.spans
    closed = {cap: cap.room <= 0 for cap in room.caps if (cap.room <= 0).any()}
    if not closed:
        return
    for cap, is_full in closed.items():
        duals[spans[cap]][is_full[cap.has_row]] = 0
    for parts in Worths(program).parts(
        duals.copy(), program.sense, np.arange(len(codes(program.case).units))
    ):
        worth, uses = parts.replantings(), {cap: room.use(cap, parts.units) for cap in closed}
        barred = {cap: closed[cap][variety] & (amount > 0) for cap, (variety, amount) in uses.items()}
        closures = np.sum(list(barred.values()), axis=0)
        best_open = np.where(closures, np.inf, worth).min(axis=(1, 2))
        for cap, (variety, amount) in uses.items():
            opened = np.nonzero(barred[cap] & (closures == 1) & np.isfinite(worth + best_open[:, None, None]))
            loss = (worth[opened] - best_open[opened[0]]) / amount[opened[0], opened[1], 0]
            np.minimum.at(duals[spans[cap]], cap.row_of[variety[opened]], loss)
