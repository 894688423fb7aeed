"""The report's charts as rows of bars. Lengths and positions are percentages of a chart's width."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from pdbb._language import tr
from pdbb._wording import percent
from pdbb.cane._case.case import Case, codes
from pdbb.cane._model.figures import amount, in_unit
from pdbb.cane._model.limit import SHARE, Limit
from pdbb.cane._model.measures import Harvests, cost_parts, measures_of, straw_cost_parts
from pdbb.cane._model.prescriptions import Planting
from pdbb.cane._model.review import Place, Reading, Review
from pdbb.cane._report.limit_tables import repeats
from pdbb.cane._report.tables import price_text, telling, variety_columns
from pdbb.cane._solve.answer import Answer

HEADROOM = 0.12  # of a gauge's span, so that no mark sits on its end


@dataclass(frozen=True)
class Bar:
    """One bar of a chart.

    `part` is a length within it, and `before` that of a second bar to compare it with.
    """

    label: str
    length: float
    text: str
    note: str = ""
    part: float = 0.0
    before: float | None = None


@dataclass(frozen=True)
class Gauge:
    """A value on a line of which the stretch from `start` to `end` is allowed."""

    label: str
    when: str
    rule: str
    start: float
    end: float
    at: float
    value: str
    today_at: float | None
    today: str
    price: str


def area_bars(answer: Answer, checked: Review) -> list[Bar]:
    """Return a bar for the area of each variety, with the part that stands and with today's area."""
    columns = variety_columns(answer.case, checked, answer.change)
    planned, today = columns["area_ha"], columns.get("area_today_ha")
    standing = planned - columns.get("new_area_ha", planned)
    longest = planned if today is None else np.maximum(planned, today)
    scale = 100 / longest.max()
    return [
        Bar(
            label=columns["variety"][i],
            length=planned[i] * scale,
            text=f"{amount(planned[i], 1)} ha",
            note=percent(columns["area_share"][i], 1)
            if today is None
            else tr("today {value}", value=amount(today[i], 1)),
            part=standing[i] * scale,
            before=None if today is None else today[i] * scale,
        )
        for i in np.flatnonzero(longest > 1e-6 * longest.max())
    ]


def cost_bars(answer: Answer, planting: Planting) -> list[Bar]:
    """Return a bar for each part of the cost, the largest first, over all seasons and not discounted."""
    sums: defaultdict[str, float] = defaultdict(float)
    for amounts in Harvests(answer.case, planting.prescriptions).seasons:
        parts = cost_parts(amounts)
        if "straw_cost" in measures_of(answer.case):
            parts |= straw_cost_parts(amounts)
        for label, costs in parts.items():
            sums[label] += float(np.sum(costs * planting.share))
    totals = {label: total for label, total in sums.items() if total}
    return [
        Bar(
            tr(label),
            100 * total / max(totals.values()),
            f"R$ {amount(total, 0)}",
            percent(total / sum(totals.values()), 1),
        )
        for label, total in sorted(totals.items(), key=lambda item: -item[1])
    ]


def gauges(answer: Answer, checked: Review) -> list[Gauge]:
    """Return a gauge for each thing that is limited just once, with its floor and its ceiling together."""

    def thing(reading: Reading) -> tuple[object, Place]:
        limit = reading.limit
        return (limit.key, limit.unit) if limit.is_rule else limit.subject, reading.place

    sides: dict[object, list[Reading]] = {
        thing(reading): [] for reading in telling(checked, answer.price) if not repeats(reading)
    }
    for reading in checked.readings:
        sides.get(thing(reading), []).append(reading)
    return [_gauge(answer, readings) for readings in sides.values()]


def _gauge(answer: Answer, readings: list[Reading]) -> Gauge:
    first, bounds = readings[0], {reading.limit.side: reading.bound for reading in readings}
    limit, today = first.limit, answer.change.value_today(first) if answer.change else None
    marks = [first.value, *bounds.values(), *([] if today is None else [today])]
    marks += _range_of(answer.case, limit)
    margin = HEADROOM * (max(marks) - min(marks) or 1)
    low, high = min(marks) - (margin if min(marks) else 0), max(marks) + margin

    def place(value: float) -> float:
        return 100 * (value - low) / (high - low)

    def shown(value: float) -> str:
        return in_unit(value, limit.unit, 0 if limit.unit != SHARE and abs(value) >= 1e4 else 2)

    subject, variety = tr(limit.subject), first.place.variety
    if limit.is_rule:
        subject = f"{limit.key}: {subject}"
    return Gauge(
        label=subject if variety is None else tr("{subject} of {names}", subject=subject, names=variety),
        when=str(first.place._replace(variety=None)),
        rule=span(list(map(shown, bounds.values())))
        if len(bounds) > 1
        else bounded(limit.side, shown(first.bound)),
        start=place(bounds.get("min", low)),
        end=place(bounds.get("max", high)),
        at=place(first.value),
        value=shown(first.value),
        today_at=None if today is None else place(today),
        today="" if today is None else shown(today),
        price=next(filter(None, (price_text(answer, reading) for reading in readings)), ""),
    )


def span(ends: list[str]) -> str:
    """Put one value, or a range from the first to the last, into words."""
    return tr("{least} to {most}", least=ends[0], most=ends[-1]) if len(ends) > 1 else ends[0]


def bounded(side: str, bound: str) -> str:
    """Put a bound into words, as in "at least 14" for the side `min`."""
    return tr("at least {bound}", bound=bound) if side == "min" else tr("at most {bound}", bound=bound)


def _range_of(case: Case, limit: Limit) -> list[float]:
    """Return the values that a limit's gauge must span: a trait's least and most, or else 0."""
    traits = codes(case).calendar.traits
    return [traits[limit.mean_of].min(), traits[limit.mean_of].max()] if limit.mean_of in traits else [0]
