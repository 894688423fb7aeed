"""A plan as a planner reads it."""

from collections.abc import Iterator

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from pdbb._result import Status
from pdbb.cane import Case, Plan
from pdbb.cane._limits import Reading
from pdbb.cane._measures import MEASURES
from pdbb.cane._review import Review
from pdbb.cli._numbers import amount, percent, trimmed

UNLIMITED_WIDTH = 1000  # a file or a pipe has no edge to fold numbers at
ENDINGS = {
    Status.OPTIMAL: "proved best, to within the gap",
    Status.FEASIBLE: "meets every limit, but is not proved best",
    Status.INFEASIBLE: "no plan meets all the limits",
    Status.UNBOUNDED: "the objective has no bound",
    Status.TIME_LIMIT: "stopped at the time limit",
    Status.NODE_LIMIT: "stopped at the node limit",
    Status.ITERATION_LIMIT: "stopped at the iteration limit",
    Status.INTERRUPTED: "stopped on request",
    Status.NUMERICAL_ERROR: "the solver could not reach an answer that it can vouch for",
}


def print_plan(plan: Plan, conflict: list[str], relaxed: bool) -> None:
    result, checked = plan.result, plan._review
    facts = {"Status": f"{result.status}: {ENDINGS[result.status]}"}
    if relaxed:
        facts["Relaxation"] = "plots may be split among varieties, so this is not a plan to plant"
    if conflict:
        facts["Limits"] = ", ".join(conflict)
    elif checked is None:
        facts["Plan"] = "none was found"
    if checked is not None:
        facts |= _measures(checked)
    if result.bound is not None and not conflict:
        facts |= {"Bound": amount(result.bound), "Gap": percent(result.gap)}
    facts["Work"] = f"iterations {result.iterations:,}, nodes {result.nodes:,}, {result.seconds:.2f} s"
    _print(facts, plan.case, checked)


def print_check(case: Case, checked: Review) -> None:
    verdict = f"breaks {', '.join(checked.broken)}" if checked.broken else "meets every limit"
    _print({"Plan": verdict} | _measures(checked), case, checked)


def _measures(checked: Review) -> dict[str, str]:
    return {MEASURES[name].label: amount(value) for name, value in checked.measures.items()}


def _print(facts: dict[str, str], case: Case, checked: Review | None) -> None:
    console = Console(markup=False, emoji=False, highlight=False)  # names are text, whatever they hold
    if not console.is_terminal:
        console.width = UNLIMITED_WIDTH
    width = max(map(len, facts)) + 2
    for label, text in facts.items():
        console.print(Text.assemble((label.ljust(width), "bold"), text))
    if checked is not None:
        console.print("", _varieties(case, checked))
        if checked.readings:
            console.print("", _limits(checked.readings))


def _table(first: str, *others: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    table.add_column(first, overflow="fold")
    for header in others:
        table.add_column(header, justify="right", overflow="fold")
    return table


def _varieties(case: Case, checked: Review) -> Table:
    table = _table("Variety", "Plots", "Area (ha)", "Share", *(MEASURES[name].label for name in MEASURES))
    totals = checked.by_variety
    area = totals["area_ha"]

    def add_row(name: str, which: int | slice, style: str = "") -> None:
        row = {column: float(np.sum(values[which])) for column, values in totals.items()}
        size = trimmed(row["plots"], 2), amount(row["area_ha"]), f"{row['area_ha'] / area.sum():.1%}"
        table.add_row(name, *size, *(amount(row[measure]) for measure in MEASURES), style=style)

    for variety in np.argsort(-area, kind="stable").tolist():
        if totals["plots"][variety].round(2) > 0:
            add_row(case.varieties["variety"][variety], variety)
    add_row("Total", slice(None), style="bold")
    return table


def _limits(readings: list[Reading]) -> Table:
    table = _table("Limit", "Bound", "Value", "Met")
    for reading in _telling(readings):
        label = reading.key if reading.variety is None else f"{reading.key} ({reading.variety})"
        near_miss = not reading.met and trimmed(reading.value) == trimmed(reading.bound)
        numbers = (trimmed(number, 12 if near_miss else 4) for number in (reading.bound, reading.value))
        table.add_row(label, *numbers, "yes" if reading.met else "NO", style="" if reading.met else "red")
    return table


def _telling(readings: list[Reading]) -> Iterator[Reading]:
    """Of the rows that share a limit and a bound: the broken ones, or else the nearest to it."""
    groups: dict[tuple[str, float], list[Reading]] = {}
    for reading in readings:
        groups.setdefault((reading.key, reading.bound), []).append(reading)
    for group in groups.values():
        broken = [reading for reading in group if not reading.met]
        yield from broken or [min(group, key=lambda reading: abs(reading.bound - reading.value))]
