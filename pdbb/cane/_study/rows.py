"""A study's table: one row a run."""

import codecs
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

from pdbb._language import ENGLISH, LANGUAGES, numeral, speaking, tr, tr_later
from pdbb._result import Status
from pdbb._tables.csv_text import csv_bytes
from pdbb.cane._case.format.names import column_name
from pdbb.cane._solve.answer import ENDINGS, Answer

Row: TypeAlias = dict[str, Any]
FAILED = tr_later("failed")  # the run gave no result at all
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
    return None if answer.result.status == Status.OPTIMAL else tr(ENDINGS[answer.result.status])


def in_both(say: Callable[[], str | None]) -> tuple[str | None, str | None]:
    """A reason in English, as rows and JSON always have it, and as it is shown."""
    with speaking(ENGLISH):
        english = say()
    return english, say()


def cell_text(value: Any) -> str:
    """A setting reads as it would be typed."""
    return "" if value is None else str(list(value) if isinstance(value, tuple) else value)


def in_words(row: Row, varied: Sequence[str]) -> Row:
    """With its status and its settings' words in the language."""
    return row | {name: tr(row[name]) for name in ("status", *varied) if isinstance(row[name], str)}


def csv_cell(value: Any) -> str:
    return numeral(str(value)) if isinstance(value, float) else cell_text(value)


def table_csv(columns: Sequence[str], rows: Sequence[Row], varied: Sequence[str]) -> bytes:
    rows = [in_words(row, varied) for row in rows]
    return csv_bytes({column_name(name): [csv_cell(row[name]) for row in rows] for name in columns})


def language_of_journal(start: bytes) -> str | None:
    """None if the file does not begin as a sweep's CSV file does."""
    for code in LANGUAGES:
        with speaking(code):
            ending = table_csv(("nodes", "reason", "fingerprint"), [], ()).removeprefix(codecs.BOM_UTF8)
        if start.splitlines()[0].endswith(ending.rstrip()):
            return code
    return None
