"""A plan as a planner reads it."""

from collections.abc import Iterable

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from pdbb.cane import Case
from pdbb.cane._answer import Answer
from pdbb.cane._change import Change
from pdbb.cane._faults import listed
from pdbb.cane._figures import in_unit
from pdbb.cane._limits import POINTS
from pdbb.cane._output.tables import measure_facts, plan_facts, price_text, telling, variety_rows
from pdbb.cane._review import Reading, Review
from pdbb.cane._study.view import View

UNLIMITED_WIDTH = 1000  # a file or a pipe has no edge to fold numbers at
MOST_ROWS = 50  # of a study
MISPLANTED = {
    "replant": "standing cane is given another variety on these plots",
    "yields": "the variety has no yield listed for the environment of these plots",
}


def print_plan(answer: Answer) -> None:
    parts: list[RenderableType] = []
    if answer.diagnosis is not None:
        parts.append(Text(str(answer.diagnosis.explanation)))
    if (checked := answer.review) is not None:
        parts.append(_varieties(answer.case, checked, answer.change))
        rows = [[*_cells(r), price_text(answer, r)] for r in telling(checked.readings, answer.price)]
        if rows:
            parts.append(_table(["Limit", "Bound", "Value", "Cost (estimate)"], rows))
    _print(plan_facts(answer), parts)


def print_check(case: Case, checked: Review, change: Change | None) -> None:
    facts = {"Plan": f"breaks {', '.join(checked.broken)}" if checked.broken else "meets every limit"}
    facts |= {rule: f"{MISPLANTED[rule]}: {listed(plots)}" for rule, plots in checked.misplanted.items()}
    parts: list[RenderableType] = [_varieties(case, checked, change)]
    if readings := list(telling(checked.readings, lambda _: None)):
        table = _table(["Limit", "Bound", "Value", "Met"], [])
        for reading in readings:
            table.add_row(
                *_cells(reading), "yes" if reading.met else "NO", style="" if reading.met else "red"
            )
        parts.append(table)
    _print(facts | measure_facts(checked, change), parts)


def print_study(view: View) -> None:
    headers, *rows = view.table(MOST_ROWS, every_measure=False)
    parts: list[RenderableType] = [_table(headers, rows)] if rows else []
    if len(view.rows) > len(rows):
        parts.append(Text(f"The other {len(view.rows) - len(rows):,} are in the file."))
    _print(view.facts, parts)


def _print(facts: dict[str, str], parts: Iterable[RenderableType]) -> None:
    console = Console(markup=False, emoji=False, highlight=False)  # names are text, whatever they hold
    if not console.is_terminal:
        console.width = UNLIMITED_WIDTH
    width = max(map(len, facts)) + 2
    for label, text in facts.items():
        console.print(Text.assemble((label.ljust(width), "bold"), text))
    for part in parts:
        console.print()
        console.print(part)


def _table(headers: list[str], rows: list[list[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for i, header in enumerate(headers):
        table.add_column(
            header, justify="right" if i and header not in ("Status", "Reason") else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*row)
    return table


def _varieties(case: Case, checked: Review, change: Change | None) -> Table:
    """Of the measures only the objective, so that the table fits a terminal."""
    rows = variety_rows(case, checked, change)
    first_measure = len(rows[0]) - len(checked.measures)
    objective = first_measure + list(checked.measures).index(case.settings["objective"])
    headers, *body, total = ([*row[:first_measure], row[objective]] for row in rows)
    table = _table(headers, body)
    table.add_row(*total, style="bold")
    return table


def _cells(reading: Reading) -> list[str]:
    limit = reading.limit
    detail = reading.variety or (limit.side if limit.key.startswith("maturity.") else None)

    def numbers(decimals: int) -> list[str]:
        return [in_unit(number, limit.unit, decimals) for number in (reading.bound, reading.value)]

    bound, value = numbers(4 if limit.unit == POINTS else 2)
    is_near_miss = not reading.met and bound == value
    return [
        f"{limit.key} ({detail})" if detail else limit.key,
        *(numbers(12) if is_near_miss else (bound, value)),
    ]
