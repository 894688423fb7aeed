"""An answer as one page that needs no other file and runs no script. It stays small at any size."""

from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from pdbb._wording import percent
from pdbb.cane._case.case import Case, codes, shape
from pdbb.cane._model.figures import amount, in_unit, signed, with_unit
from pdbb.cane._model.limits import limits_of
from pdbb.cane._model.measures import MEASURES, objective_of
from pdbb.cane._model.review import Review
from pdbb.cane._report.charts import area_bars, cost_bars, gauges
from pdbb.cane._report.land import land_facts
from pdbb.cane._report.order import planting_order
from pdbb.cane._report.tables import PRICE_NOTE, change_text, plan_columns, plan_facts, variety_rows
from pdbb.cane._solve.answer import RELAXED, Answer

MOST_PLOTS = 200
MOST_ORDER_LINES = 500
ROOM_FOR_NAMES = 300  # characters, in a line of the order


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
    return templates.get_template(template).render(frame | parts)


def report(answer: Answer) -> str:
    case, facts = answer.case, {"facts": plan_facts(answer)}
    if answer.diagnosis is not None:
        why = {
            "explanation": answer.diagnosis.explanation,
            "limits": _limit_rows(case, answer.diagnosis.keys),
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
        "is_proved": answer.result.status == "optimal",
        "tiles": _tiles(answer, checked),
        "has_today": answer.change is not None,
        "change": answer.change and answer.change.is_telling and change_text(answer.change),
        "has_standing": codes(answer.case).may_stand.any(),
        "areas": area_bars(answer, checked),
        "gauges": gauges(answer, checked),
        "price_note": PRICE_NOTE if answer.prices else "The limits' costs were not estimated.",
        "costs": cost_bars(answer, planting),
        "varieties": variety_rows(answer.case, checked, answer.change),
        "plots": plots,
        "plots_left_out": plot_count - len(plots) + 1,
    }


def _tiles(answer: Answer, checked: Review) -> list[tuple[str, str, str]]:
    """Each measure with its change, the objective first."""
    tiles, change = [], answer.change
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
    replanted = np.flatnonzero(np.broadcast_to(columns.get("replant", "yes") == "yes", len(columns["plot"])))
    largest = replanted[np.argsort(-columns["area_ha"][replanted], kind="stable")[:MOST_PLOTS]]
    texts = {"plot": "Plot", "variety": "Variety", "current_variety": "Today", "runner_up": "Runner-up"}
    numbers = {"share": "Share", "area_ha": "Area (ha)"} | {name: m.label for name, m in MEASURES.items()}
    headers = {name: header for name, header in (texts | numbers).items() if name in columns}

    def cell(name: str, row: int) -> str:
        value = columns[name][row]
        return str(value) if name in texts else percent(value, 1) if name == "share" else amount(value)

    return [list(headers.values()), *([cell(name, row) for name in headers] for row in largest)], len(
        replanted
    )


def _limit_rows(case: Case, clashing: tuple[str, ...]) -> list[tuple[str, str, bool]]:
    rows = []
    for limit in limits_of(case):
        ends = dict.fromkeys(
            in_unit(end, limit.unit, 4) for end in (limit.setting.min(), limit.setting.max())
        )
        subject = limit.subject if limit.by != "variety" else f"{limit.subject} of a variety"
        rule = f"{subject}: at {'least' if limit.side == 'min' else 'most'} {' to '.join(ends)}"
        rows.append((limit.key, rule, limit.key in clashing))
    return rows
