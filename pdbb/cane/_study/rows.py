"""A study's table: one row a run."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from pdbb._result import Status
from pdbb._tables.csv_text import csv_text
from pdbb.cane._solve.answer import ENDINGS, Answer

Row: TypeAlias = dict[str, Any]
FAILED = "failed"  # the run gave no result at all
DIGITS = 13  # further ones are the rounding of sums
STOPS = (Status.TIME_LIMIT, Status.NODE_LIMIT, Status.ITERATION_LIMIT)
_GRAVEST_FIRST = (Status.INTERRUPTED, FAILED, Status.NUMERICAL_ERROR, *STOPS, Status.FEASIBLE, Status.OPTIMAL)


def gravest(statuses: Iterable[str]) -> str:
    """Of many runs. That one has no plan is an answer like any other, unless none has."""
    present = set(statuses)
    return str(next((status for status in _GRAVEST_FIRST if status in present), Status.INFEASIBLE))


def figure(value: float | None) -> float | None:
    return None if value is None else float(f"{value:z.{DIGITS}g}")


def reason_of(answer: Answer) -> str | None:
    if answer.diagnosis is not None:
        return answer.diagnosis.headline
    return None if answer.result.status == Status.OPTIMAL else ENDINGS[answer.result.status]


def cell_text(value: Any) -> str:
    """A setting reads as it would be typed."""
    return "" if value is None else str(list(value) if isinstance(value, tuple) else value)


def table_csv(columns: Sequence[str], rows: Sequence[Row]) -> bytes:
    return csv_text({name: [cell_text(row[name]) for row in rows] for name in columns}).encode("utf-8")
