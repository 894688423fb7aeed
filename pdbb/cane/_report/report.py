"""An answer as one page that needs no other file and runs no script. It stays small at any size."""

from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from pdbb._wording import percent
from pdbb.cane._case.case import Case, codes, is_format_2, shape
from pdbb.cane._case.horizon import horizon
from pdbb.cane._model.figures import amount, in_unit, signed, with_unit
from pdbb.cane._model.limits import limits_of
from pdbb.cane._model.measures import MEASURES, objective_of
from pdbb.cane._model.prescriptions import Planting
from pdbb.cane._model.review import Place, Review
from pdbb.cane._report.charts import area_bars, cost_bars, gauges
from pdbb.cane._report.harvest_calendar import harvest_calendar
from pdbb.cane._report.land import land_facts
from pdbb.cane._report.order import planting_order
from pdbb.cane._report.season_charts import harvest_charts, land_charts
from pdbb.cane._report.season_tables import period_rows, season_rows
from pdbb.cane._report.season_totals import SeasonTotals
from pdbb.cane._report.tables import (
    UNVALIDATED,
    change_text,
    has_discount,
    plan_columns,
    plan_facts,
    price_note,
    totals_note,
    variety_rows,
)
from pdbb.cane._solve.answer import RELAXED, Answer
from pdbb.cane._solve.conflict import Diagnosis

MOST_PLOTS = 200
MOST_ORDER_LINES = 500
ROOM_FOR_NAMES = 300  # characters, in a line of the order
_SCOPES = {"variety": "of a variety", "period": "in a period"}


def render(template: str, case: Case, relax: bool, parts: dict[str, Any]) -> str:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    plots, varieties = shape(case)
    size = f"{amount(case.plots['area_ha'].sum(), 0)} ha · plots: {plots:,} · varieties: {varieties:,}"
    frame = {"size": size, "caution": RELAXED if relax else "", "land": land_facts(case)}
    frame["unvalidated"] = UNVALIDATED if is_format_2(case) else ""
    return templates.get_template(template).render(frame | parts)


def report(answer: Answer) -> str:
    case, facts = answer.case, {"facts": plan_facts(answer)}
    if answer.diagnosis is not None:
        why = {
            "explanation": answer.diagnosis.explanation,
            "limits": _limit_rows(case, answer.diagnosis),
        }
        return render("no_plan.html", case, answer.relax, facts | why)
    return render("plan.html", case, answer.relax, facts | _plan_parts(answer))


def _plan_parts(answer: Answer) -> dict[str, Any]:
    checked, planting = answer.review, answer.planting
    assert checked is not None
    assert planting is not None
    plots, plot_count = _plot_rows(answer)
    order = planting_order(answer.case, planting, MOST_ORDER_LINES)
    return {
        "order": order,
        "order_lines": order.line_rows(ROOM_FOR_NAMES),
        "land": land_facts(answer.case, planting),
        "seasons": _season_parts(answer.case, planting),
        "totals_note": totals_note(answer.case) if order.has_seasons else "",
        "is_proved": answer.result.status == "optimal",
        "tiles": _tiles(answer, checked),
        "has_today": answer.change is not None,
        "change": answer.change and answer.change.is_telling and change_text(answer.change),
        "has_standing": codes(answer.case).may_stand.any(),
        "areas": area_bars(answer, checked),
        "gauges": gauges(answer, checked),
        "price_note": price_note(answer.case) if answer.prices else "The limits' costs were not estimated.",
        "costs": cost_bars(answer, planting),
        "varieties": variety_rows(answer.case, checked, answer.change),
        "plots": plots,
        "plots_left_out": plot_count - len(plots) + 1,
    }


def _season_parts(case: Case, planting: Planting) -> dict[str, Any] | None:
    has_seasons, has_periods = horizon(case).count > 1, case.periods is not None
    if not (has_seasons or has_periods):
        return None
    totals = SeasonTotals(case, planting)
    calendar = harvest_calendar(case, planting, MOST_ORDER_LINES) if has_periods else None
    return {
        "rows": season_rows(totals, every_measure=True) if has_seasons else [],
        "land_charts": list(land_charts(totals)) if has_seasons else [],
        "harvest_charts": list(harvest_charts(totals)),
        "period_rows": period_rows(totals) if has_periods else [],
        "calendar": calendar,
        "calendar_rows": calendar.rows(ROOM_FOR_NAMES) if calendar else [],
    }


def _tiles(answer: Answer, checked: Review) -> list[tuple[str, str, str]]:
    """Each measure with its change, the objective first."""
    tiles, change = [], answer.change
    if has_discount(answer.case):
        measure = objective_of(answer.case)
        value = with_unit(amount(checked.objective, 0), measure.unit)
        tiles.append((f"{measure.name}, discounted", value, ""))
    for name in sorted(checked.measures, key=lambda name: MEASURES[name] is not objective_of(answer.case)):
        measure, note = MEASURES[name], ""
        if change is not None and change.is_telling:
            relative = change.relative(name)
            share = "" if relative is None else f" ({signed(100 * relative, 1)}%)"
            note = f"{signed(change.measures[name], 0)}{share} against today"
        tiles.append((measure.name, with_unit(amount(checked.measures[name], 0), measure.unit), note))
    return tiles


def _plot_rows(answer: Answer) -> tuple[list[list[str]], int]:
    """The headers and the largest plots to replant, and how many there are to replant in all."""
    columns = plan_columns(answer)
    is_new = columns.get("replant_season", columns.get("replant", "yes") == "yes")
    replanted = np.flatnonzero(np.broadcast_to(is_new, len(columns["plot"])))
    largest = replanted[np.argsort(-columns["area_ha"][replanted], kind="stable")[:MOST_PLOTS]]
    texts = {"plot": "Plot", "variety": "Variety", "current_variety": "Today", "runner_up": "Runner-up"}
    if horizon(answer.case).count > 1:
        texts = {"plot": "Plot", "replant_season": "Season"} | texts | {"runner_up_season": "Its season"}
    numbers = {"share": "Share", "area_ha": "Area (ha)"} | {name: m.label for name, m in MEASURES.items()}
    headers = {name: header for name, header in (texts | numbers).items() if name in columns}

    def cell(name: str, row: int) -> str:
        value = columns[name][row]
        if name == "runner_up_season" and not value:
            return "never" if columns["runner_up"][row] else ""
        return str(value) if name in texts else percent(value, 1) if name == "share" else amount(value)

    return [list(headers.values()), *([cell(name, row) for name in headers] for row in largest)], len(
        replanted
    )


def _limit_rows(case: Case, diagnosis: Diagnosis) -> list[tuple[str, str, bool, str]]:
    """Each setting once: its key, its rule, whether it clashes, and in which seasons and periods."""
    rows = []
    for limit in {(limit.key, limit.side): limit for limit in limits_of(case)}.values():
        ends = dict.fromkeys(
            in_unit(end, limit.unit, 4) for end in (limit.setting.min(), limit.setting.max())
        )
        subject = f"{limit.subject} {_SCOPES[limit.by]}" if limit.by else limit.subject
        rule = f"{subject}: at {'least' if limit.side == 'min' else 'most'} {' to '.join(ends)}"
        times = (
            Place(None, place["season"] if horizon(case).count > 1 else None, place["period"])
            for place in diagnosis.places
            if place["key"] == limit.key
        )
        rows.append((limit.key, rule, limit.key in diagnosis.keys, "; ".join(filter(None, map(str, times)))))
    return rows
