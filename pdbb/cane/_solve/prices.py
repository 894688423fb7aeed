"""What the limits cost, at the prices of the relaxation."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from pdbb._arrays import Flags, Floats
from pdbb.cane._case.case import codes
from pdbb.cane._model.limit import VARIETIES, WHOLE_TOLERANCE, NurseryLimit
from pdbb.cane._model.prescriptions import Planting, Prescriptions
from pdbb.cane._model.program import Program
from pdbb.cane._model.review import Reading, review
from pdbb.cane._solve.timed_solve import LimitName, Relaxation, limit_name

NEGLIGIBLE_PRICE = 1e-7  # of the objective, for the whole row: the trace that an interior point leaves
MOST_ROUNDS = 100


class Prices(NamedTuple):
    """The duals of a program's relaxation, and the limits' prices in their own units."""

    program: Program
    duals: Floats  # of its rows, for the objective minimised
    per_unit: dict[LimitName, Floats]  # by row; 0 where the limit does not bind

    def of(self, reading: Reading) -> float | None:
        """Return what easing a row by one of its own units gains, in the objective's unit, or None if
        nothing.
        """
        if reading.limit.is_price:
            return None if reading.met else reading.limit.charge(self.program.case)
        return float(self.per_unit[limit_name(reading.limit)][reading.row]) or None


def prices_at(program: Program, root: Relaxation) -> Prices:
    """Turn the duals of a relaxation into the price of each row of each limit that binds."""
    case, rows, duals = program.case, program.rows, root.duals.copy()
    relaxed = review(case, root.planting, [limit for limit in rows.spans if limit is not rows.link])
    duals[np.isinf(np.where(duals > 0, rows.lower, rows.upper))] = 0
    _settle_closed_rows(program, root.planting, duals)
    per_unit, size = {}, max(abs(relaxed.objective), 1)
    for limit, readings in groupby(relaxed.readings, lambda reading: reading.limit):
        values, scales, met = np.array(
            [(reading.value, reading.scale, reading.met) for reading in readings]
        ).T
        price = np.maximum(-limit.sign * duals[rows.spans[limit]], 0) * scales
        slack, reach = np.abs(values - limit.bounds) * met, np.abs(values).sum() or 1
        # Of a row's price and its slack, one tends to 0: the smaller, relatively.
        binds = price * reach / size > np.maximum(slack / reach, NEGLIGIBLE_PRICE)
        is_priced = not (isinstance(limit, NurseryLimit) and limit.unit == VARIETIES)  # a count has no slope
        per_unit[limit_name(limit)] = np.where((binds | limit.is_closed) & is_priced, price, 0)
    return Prices(program, duals, per_unit)


def _settle_closed_rows(program: Program, relaxed: Planting, duals: Floats) -> None:
    """Set the duals of the rows that leave no room to what opening each would gain. This writes `duals`.

    Any high enough price is a dual of such a row. The least is the most that a unit would gain for each unit
    of the row that it takes. Each round prices the units, and raises the rows' prices until their best
    prescriptions gain nothing (Dinkelbach, 1967).
    """
    is_closed = np.zeros(len(duals), bool)
    for limit, span in program.rows.spans.items():
        is_closed[span] |= limit.is_closed
    if not is_closed.any():
        return
    whole = program if program.is_kept.all() else Program(program.case, bars=False)
    units, duals[is_closed] = whole.units, 0
    own_choices = whole.choices(_largest_shares(program, relaxed))[0]
    (own_costs, own), farms = whole.build(units, own_choices), codes(program.case).farms
    room = farms and farms.room(whole.slots(units, own_choices))
    trial = duals.copy()
    for _ in range(MOST_ROUNDS):
        pricer = whole.at(trial, whole.sense)
        least, choices = (pricer.narrowed(*room) if room else pricer).cheapest(units)
        own_worth = whole.sense * own_costs - own.T @ trial
        gain, taken = own_worth - least, (whole.build(units, choices)[1] - own).tocoo()
        row, unit = taken.coords
        counts: Flags = is_closed[row] & (taken.data > 0) & (gain > WHOLE_TOLERANCE * np.abs(own_worth))[unit]
        row, unit, amount = row[counts], unit[counts], taken.data[counts]
        if not len(row):
            return
        # A prescription that several rows shut out gains nothing if just one opens. Those rows are raised
        # only in the trial, so that it does not hide the unit's other prescriptions.
        is_alone = np.bincount(unit)[unit] == 1
        raises = is_alone if is_alone.any() else ~is_alone
        rise = np.zeros(len(duals))
        np.maximum.at(rise, row[raises], (gain[unit] / np.bincount(unit, amount)[unit])[raises])
        trial -= rise
        duals[row[is_alone]] = trial[row[is_alone]]
        left = np.unique(unit)
        units, own_costs, own = units[left], own_costs[left], own[:, left]


def _largest_shares(program: Program, relaxed: Planting) -> Prescriptions:
    """Return the prescription that has the largest share of each unit, with the unit as its plot."""
    unit = codes(program.case).units.of_plot[relaxed.prescriptions.plot]
    largest = np.zeros(len(program.units))
    np.maximum.at(largest, unit, relaxed.share)
    rows, row_of = np.flatnonzero(relaxed.share == largest[unit]), np.zeros(len(largest), np.intp)
    row_of[unit[rows]] = rows
    return relaxed.prescriptions[row_of].of_plots(program.units)
