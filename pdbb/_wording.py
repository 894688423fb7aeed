"""The progress, the result and the conflict of any model, as people read them."""

import math
from collections.abc import Callable, Mapping, Sequence

from pdbb._arrays import Floats
from pdbb._language import numeral, tr, tr_later
from pdbb._result import Progress, Result, Status

MOST_MEMBERS = 20  # that are printed of a conflict's rows, and as many of its columns
ENDINGS = {
    Status.OPTIMAL: tr_later("proved best, to within the gap"),
    Status.FEASIBLE: tr_later("the point is feasible, but is not proved best"),
    Status.INFEASIBLE: tr_later("no point meets all the constraints"),
    Status.UNBOUNDED: tr_later("the objective has no bound"),
    Status.TIME_LIMIT: tr_later("stopped at the time limit"),
    Status.NODE_LIMIT: tr_later("stopped at the node limit"),
    Status.ITERATION_LIMIT: tr_later("stopped at the iteration limit"),
    Status.INTERRUPTED: tr_later("stopped on request"),
    Status.NUMERICAL_ERROR: tr_later("the solver could not reach an answer that it can vouch for"),
}


# They are listed only so that the catalogue of translations has them.
_STATUS_WORDS = (
    *(tr_later("optimal"), tr_later("feasible"), tr_later("infeasible"), tr_later("unbounded")),
    *(tr_later("time_limit"), tr_later("node_limit"), tr_later("iteration_limit")),
    *(tr_later("interrupted"), tr_later("numerical_error")),
)


def counted(count: int, noun: str) -> str:
    """Return the count with its English noun, such as "1 row" or "2,000 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def significant(value: float | None) -> str:
    """Format a number to ten significant digits, or as "none"."""
    return tr("none") if value is None else numeral(f"{value:z.10g}")


def percent(fraction: float | None, decimals: int = 4) -> str:
    """Format a fraction as a percentage, or as "none" if it is missing or infinite."""
    if fraction is None or not math.isfinite(fraction):
        return tr("none")
    return numeral(f"{fraction:z.{decimals}%}")


def ending(result: Result, endings: Mapping[Status, str] = ENDINGS) -> str:
    """Return the result's status, followed by what it means."""
    return f"{tr(str(result.status))}: {tr(endings[result.status])}"


def work(iterations: int, nodes: int, seconds: float) -> str:
    """Format the counts of a solve's work."""
    return tr(
        "iterations {iterations:,}, nodes {nodes:,}, {seconds:.2f} s",
        iterations=iterations,
        nodes=nodes,
        seconds=seconds,
    )


def describe(progress: Progress) -> str:
    """Format a running solve's progress as one line."""
    return tr(
        "best {objective}  bound {bound}  gap {gap}  nodes {nodes:,}  {seconds:.0f} s",
        objective=significant(progress.objective),
        bound=significant(progress.bound),
        gap=percent(progress.gap),
        nodes=progress.nodes,
        seconds=progress.seconds,
    )


def summary(result: Result) -> str:
    """Format a result as a few labelled lines: its status, objective, bound, gap and work."""
    facts = {tr("Status"): ending(result), tr("Objective"): significant(result.objective)}
    if result.bound is not None:
        facts |= {tr("Bound"): significant(result.bound), tr("Gap"): percent(result.gap)}
    facts[tr("Work")] = work(result.iterations, result.nodes, result.seconds)
    width = max(map(len, facts)) + 2
    return "\n".join(label.ljust(width) + text for label, text in facts.items())


def member_lines(
    names: Sequence[str], bounds: Floats, omitted: Callable[[int], str], label: str = ""
) -> list[str]:
    """Return an indented line for each of a conflict's rows, or columns, with `label` before its bounds.

    Of too many, it keeps the first and the last, where a model's shared rows lie. The line between them is
    what `omitted` makes of the number left out.
    """
    half, hidden = MOST_MEMBERS // 2, len(names) - MOST_MEMBERS
    shown = [*range(half), *range(-half, 0)] if hidden > 1 else range(len(names))
    lines = [f"  {label}{_between(names[k], *bounds[k])}" for k in shown]
    if hidden > 1:
        lines.insert(half, f"  {omitted(hidden)}")
    return lines


def _between(name: str, lower: float, upper: float) -> str:
    """Return the name with its finite bounds, such as `wood <= 24`."""
    low, high = (numeral(f"{bound + 0.0:.12g}") for bound in (lower, upper))
    if lower == upper:
        return f"{name} = {low}"
    if upper == math.inf:
        return f"{name} >= {low}"
    return f"{name} <= {high}" if lower == -math.inf else f"{low} <= {name} <= {high}"
