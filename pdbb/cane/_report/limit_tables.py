"""Limits that repeat over the periods or the seasons, each as one row of a table."""

from typing import NamedTuple

from pdbb._language import tr
from pdbb.cane._case.case import codes
from pdbb.cane._case.horizon import horizon, season_label
from pdbb.cane._model.figures import in_unit, season_name
from pdbb.cane._model.limit import SHARE
from pdbb.cane._model.review import Reading, Review
from pdbb.cane._report.tables import price_text
from pdbb.cane._solve.answer import Answer

MOST_ROWS_A_LIMIT = 6  # of its varieties or groups


class LimitCell(NamedTuple):
    value: str = ""
    bound: str = ""
    season: str = ""  # in a table by period
    price: str = ""
    is_missed: bool = False


class LimitTable(NamedTuple):
    title: str
    headers: list[str]
    rows: list[tuple[str, str, list[LimitCell]]]  # each with its key and its subject
    unlisted: int


def repeats(reading: Reading) -> bool:
    return bool(reading.place.period or reading.place.season)


def limit_tables(answer: Answer, checked: Review) -> list[LimitTable]:
    """A cell shows the side, and by period also the season, that costs most, or else that is nearest."""
    case, readings = answer.case, checked.in_force
    seasons = range(1, horizon(case).count + 1)
    by_period = [(one.place.period, one) for one in readings if one.place.period]
    by_season = [
        (season_name(case, one.place.season), one)
        for one in readings
        if one.place.season and not one.place.period
    ]
    tables = (
        _table(answer, tr("In each period"), list(codes(case).calendar.labels), by_period),
        _table(answer, tr("In each season"), [season_name(case, season) for season in seasons], by_season),
    )
    return [table for table in tables if table.rows]


def _table(answer: Answer, title: str, headers: list[str], readings: list[tuple[str, Reading]]) -> LimitTable:
    def weight(reading: Reading) -> tuple[float, float]:
        nearness = -abs(reading.value - reading.bound) / (abs(reading.value) + abs(reading.bound) or 1)
        return (answer.price(reading) or 0) + (not reading.met), nearness if reading.bound else -1

    # A setting's floor and ceiling share a row.
    sides: dict[tuple[str, str], set[str]] = {}
    for limit in {reading.limit for _, reading in readings if not reading.limit.is_rule}:
        sides.setdefault((limit.subject, limit.quantity), set()).add(limit.side)
    rows: dict[tuple[str, str], dict[str, dict[str, Reading]]] = {}
    for header, reading in readings:
        limit, place = reading.limit, reading.place
        is_range = not limit.is_rule and len(sides[limit.subject, limit.quantity]) > 1
        key = limit.key.replace(f"{limit.side}_", "", is_range)
        names = ", ".join(filter(None, [place.group, place.variety]))
        cells = rows.setdefault((key, tr(limit.subject)), {}).setdefault(names, {})
        cells[header] = max(cells.get(header, reading), reading, key=weight)
    shown, unlisted = [], 0
    for (key, subject), by_names in rows.items():
        weights = {names: max(map(weight, cells.values())) for names, cells in by_names.items()}
        ranked = sorted(weights, key=weights.__getitem__, reverse=True)
        binding = sum(cost > 0 for cost, _ in weights.values())
        kept = ranked[: min(max(binding, 1), MOST_ROWS_A_LIMIT)]
        unlisted += len(ranked) - len(kept)
        for names in kept:
            own = [_cell(answer, by_names[names].get(header)) for header in headers]
            shown.append((key + f" ({names})" * bool(names), subject, own))
    return LimitTable(title, headers, shown, unlisted)


def _cell(answer: Answer, reading: Reading | None) -> LimitCell:
    if reading is None:
        return LimitCell()
    limit, place = reading.limit, reading.place
    value, bound = (
        in_unit(
            number,
            limit.unit,
            0
            if limit.unit != SHARE and abs(number) >= 1e3
            else 1 + (abs(number) < 20 and limit.unit != SHARE),
        )
        for number in (reading.value, reading.bound)
    )
    season = (
        tr("season {number}", number=season_label(answer.case, place.season))
        if place.period and place.season
        else ""
    )
    return LimitCell(
        value,
        f"{'≥' if limit.side == 'min' else '≤'} {bound}",
        season,
        price_text(answer, reading),
        not reading.met,
    )
