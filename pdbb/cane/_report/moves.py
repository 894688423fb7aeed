"""Prescriptions in words: the moves that make a plan's gain over another, and a plot's alternatives."""

from typing import Any

import numpy as np

from pdbb._language import tr, tr_later, tr_plural
from pdbb._tables.columns.schema import Arrays
from pdbb._tables.faults import listed
from pdbb.cane._case.case import Case, codes
from pdbb.cane._case.horizon import horizon, season_label
from pdbb.cane._model.figures import amount, as_rows, in_unit, signed, with_unit
from pdbb.cane._model.measures import MEASURES, is_discounted, objective_of
from pdbb.cane._model.prescriptions import Prescriptions
from pdbb.cane._model.review import Reading, Review
from pdbb.cane._report.land import land
from pdbb.cane._report.lines import Lines, own_cells, parcel_columns
from pdbb.cane._solve.alternatives import Alternative
from pdbb.cane._solve.comparison import Comparison

MOST_OBSTACLES = 2
_HELD_BY = {
    "together": tr_later("its farm is cut together"),
    "decisions": tr_later("it was decided otherwise"),
}


def in_words(case: Case, prescribed: Prescriptions) -> list[str]:
    """Such as "plant RB92579 in 2027/28; cut in may, -, jul", with the period of each season."""
    labels, varieties = (*codes(case).calendar.labels, "-"), case.varieties["variety"]
    texts = []
    for variety, season, periods in zip(
        prescribed.variety.tolist(),
        prescribed.replant_season.tolist(),
        prescribed.periods_or_none(case).tolist(),
        strict=True,
    ):
        parts = []
        if season and horizon(case).count > 1:
            parts.append(
                tr(
                    "plant {variety} in season {season}",
                    variety=varieties[variety],
                    season=season_label(case, season),
                )
            )
        elif season:
            parts.append(tr("plant {variety}", variety=varieties[variety]))
        if case.periods is not None and max(periods) >= 0:
            parts.append(tr("cut in {periods}", periods=", ".join(labels[period] for period in periods)))
        texts.append("; ".join(parts) or tr("keep {variety}", variety=varieties[variety]))
    return texts


def broken_limits(checked: Review) -> list[str]:
    """Each with where it is broken, or on how many plots."""
    places: dict[str, list[str]] = {}
    for reading in (reading for reading in checked.readings if reading.is_broken):
        places.setdefault(reading.limit.key, []).append(str(reading.place))
    return [
        *(
            f"{tr(rule)} ({tr_plural('{count} plot', '{count:,} plots', len(plots))})"
            for rule, plots in checked.misplanted.items()
        ),
        *(key + f" ({'; '.join(own[:4])}{'; …' * (len(own) > 4)})" * any(own) for key, own in places.items()),
    ]


def comparison_facts(case: Case, found: Comparison) -> dict[str, str]:
    measure = MEASURES[found.measure]
    name = measure.discounted_name if is_discounted(case, found.measure) else tr(measure.name)
    base = abs(found.review.discounted[found.measure])
    gain = with_unit(
        signed(found.gain, 0), measure.unit
    ) + f" ({signed(100 * found.gain / (base or 1))}%)" * bool(base)
    facts = {tr("Gain"): tr("{gain} over {plan}", gain=gain, plan=found.name)}
    if round(found.penalties_saved):
        parts = {name: found.gains.sum(), tr("Penalties"): found.penalties_saved}
        facts[tr("Gained in")] = "; ".join(
            f"{part}: {with_unit(signed(value, 0), measure.unit)}" for part, value in parts.items()
        )
    else:
        facts[tr("Gained in")] = name
    broken = broken_limits(found.review)
    facts[tr("The other plan")] = (
        tr("breaks {limits}", limits=listed(broken)) if broken else tr("meets every limit")
    )
    facts[tr("Moved")] = land(len(found.gains), float(case.plots["area_ha"][found.before.plot].sum()))
    if found.unsaid:
        facts[tr("Not compared")] = tr_plural(
            "{count} plot, for which the other plan gives no period or no variety",
            "{count:,} plots, for which the other plan gives no period or no variety",
            found.unsaid,
        )
    return facts


class Moves:
    """Up to `most` lines, the largest gain first."""

    def __init__(self, case: Case, found: Comparison, most: int) -> None:
        before = found.before
        lines = Lines(case, found.moved, before.variety, before.replant_season, *before.periods.T)
        gains = lines.total(found.gains)
        shown = np.argsort(-gains, kind="stable")[:most]
        self.unlisted, self.parcels, self.gains = len(lines) - len(shown), lines.parcels(shown), gains[shown]
        self.before, self.after = (
            in_words(case, one[lines.first_row[shown]]) for one in (before, found.moved.prescriptions)
        )

    def rows(self, room: int) -> list[list[str]]:
        gains = [signed(gain, 0) for gain in self.gains]
        moves = {tr("Was"): self.before, tr("Now"): self.after, tr("Gain (R$)"): gains}
        return as_rows(parcel_columns(self.parcels, room) | moves)

    def columns(self, room: int) -> Arrays:
        return {
            "block": np.array([one.block for one in self.parcels], object),
            "plots": np.array([one.plot_names(room) for one in self.parcels], object),
            "area_ha": np.array([one.area_ha for one in self.parcels], float),
            "was": np.array(self.before, object),
            "now": np.array(self.after, object),
            "gain": self.gains,
        } | own_cells(self.parcels)


def comparison_fields(case: Case, found: Comparison) -> dict[str, Any]:
    """As plain values, with a move for each plot."""
    order = np.argsort(-found.gains, kind="stable")
    sides = (in_words(case, one[order]) for one in (found.before, found.moved.prescriptions))
    moves = zip(
        case.plots["plot"][found.before.plot[order]].tolist(),
        *sides,
        found.gains[order].tolist(),
        strict=True,
    )
    return {
        "gain": found.gain,
        "measure": found.measure,
        "penalties_saved": found.penalties_saved,
        "broken": found.review.broken,
        "moves": [dict(zip(("plot", "was", "now", "gain"), move, strict=True)) for move in moves],
    }


def alternative_rows(case: Case, found: list[Alternative]) -> list[list[str]]:
    unit = objective_of(case).unit
    columns = {
        tr("Instead"): [in_words(case, one.prescription)[0] for one in found],
        tr("Gain ({unit})", unit=unit): [signed(one.gain, 0) for one in found],
    }
    if any(one.settled_gain is not None for one in found):
        settled = ["" if one.misplanted else signed(one.settled_gain or 0, 0) for one in found]
        columns[tr("If others move (estimate)")] = settled
    return as_rows(columns | {tr("In its way"): [obstacle(case, one) for one in found]})


def obstacle(case: Case, one: Alternative) -> str:
    causes = [tr(_HELD_BY.get(rule, rule)) for rule in one.misplanted] + list(map(_breach, one.broken))
    if len(causes) > MOST_OBSTACLES:
        causes[MOST_OBSTACLES:] = [tr("{count:,} more", count=len(causes) - MOST_OBSTACLES)]
    if not causes and round(one.gain, 2) > 0:
        return tr("nothing: the plan can gain this")
    unit = objective_of(case).unit
    causes += [
        tr("{rule} costs {more} more", rule=rule, more=with_unit(amount(more, 0), unit))
        for rule, more in one.penalties.items()
    ]
    return "; ".join(causes) or tr("it is worth no more")


def _breach(reading: Reading) -> str:
    limit, place = reading.limit, str(reading.place)
    words = {
        "limit": limit.key + f" ({place})" * bool(place),
        "miss": in_unit(
            abs(reading.value - reading.bound), limit.unit, 4 if abs(reading.value - reading.bound) < 1 else 0
        ),
    }
    return (
        tr("{limit} would be {miss} short", **words)
        if limit.side == "min"
        else tr("{limit} would be {miss} over", **words)
    )
