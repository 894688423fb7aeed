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
MOST_PLACES = 4  # that are named for a broken limit
_HELD_BY = {
    "together": tr_later("its farm is cut together"),
    "decisions": tr_later("it was decided otherwise"),
}


def in_words(case: Case, prescribed: Prescriptions) -> list[str]:
    """Describe each prescription, as in "plant RB92579 in 2027/28; cut in may, -, jul", with each season's
    period.
    """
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
    """Name each rule and limit that a plan breaks, with where it is broken or on how many plots."""
    places: dict[str, list[str]] = {}
    for reading in (reading for reading in checked.readings if reading.is_broken):
        places.setdefault(reading.limit.key, []).append(str(reading.place))
    names = [
        f"{tr(rule)} ({tr_plural('{count} plot', '{count:,} plots', len(plots))})"
        for rule, plots in checked.misplanted.items()
    ]
    for key, own in places.items():
        shown = own if len(own) <= MOST_PLACES else [*own[:MOST_PLACES], "…"]
        names.append(f"{key} ({'; '.join(shown)})" if any(own) else key)
    return names


def comparison_facts(case: Case, found: Comparison) -> dict[str, str]:
    """Return the facts on a plan's gain over another, with the gain itself first."""
    measure = MEASURES[found.measure]
    name = measure.discounted_name if is_discounted(case, found.measure) else tr(measure.name)
    base = abs(found.review.discounted[found.measure])
    gain = with_unit(signed(found.gain, 0), measure.unit)
    if base:
        gain += f" ({signed(100 * found.gain / base)}%)"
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
    """The changes from another plan, in up to `most` lines, with the largest gain first."""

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
        """Return the moves as rows of text below their headers, with `room` characters of plot names."""
        gains = [signed(gain, 0) for gain in self.gains]
        moves = {tr("Was"): self.before, tr("Now"): self.after, tr("Gain (R$)"): gains}
        return as_rows(parcel_columns(self.parcels, room) | moves)

    def columns(self, room: int) -> Arrays:
        """Return the moves as the columns of a sheet, with `room` characters of plot names."""
        return {
            "block": np.array([one.block for one in self.parcels], object),
            "plots": np.array([one.plot_names(room) for one in self.parcels], object),
            "area_ha": np.array([one.area_ha for one in self.parcels], float),
            "was": np.array(self.before, object),
            "now": np.array(self.after, object),
            "gain": self.gains,
        } | own_cells(self.parcels)


def comparison_fields(case: Case, found: Comparison) -> dict[str, Any]:
    """Return a comparison as plain values for JSON, with a move for each plot."""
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
    """Return a plot's next best prescriptions as rows of text below their headers."""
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
    """Say what keeps the plan from taking an alternative."""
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
    """Say by how much an alternative would miss a limit."""
    limit, name = reading.limit, reading.name
    distance = abs(reading.value - reading.bound)
    miss = in_unit(distance, limit.unit, 4 if distance < 1 else 0)
    if limit.side == "min":
        return tr("{limit} would be {miss} short", limit=name, miss=miss)
    return tr("{limit} would be {miss} over", limit=name, miss=miss)
