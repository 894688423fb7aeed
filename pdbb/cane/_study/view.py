"""What the summary, the report and the workbook show of any study."""

from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, ClassVar

from pdbb._language import tr, tr_later
from pdbb._result import Status
from pdbb._wording import percent, work
from pdbb.cane._case.case import Case
from pdbb.cane._model.figures import amount
from pdbb.cane._report.land import land_facts
from pdbb.cane._report.line_chart import LineChart
from pdbb.cane._report.season_tables import measure_header
from pdbb.cane._solve.answer import ENDINGS, RELAXED
from pdbb.cane._study.rows import FAILED, Row, in_words

_ENDINGS: dict[str, str] = {str(status): text for status, text in ENDINGS.items()} | {
    "optimal": tr_later("every plan is proved best, to within the gap"),
    "feasible": tr_later("every plan meets the limits, but not all are proved best"),
    FAILED: tr_later("some runs gave no result"),
}
_HEADERS = {
    "status": tr_later("Status"),
    "objective": tr_later("Objective"),
    "gap": tr_later("Gap"),
    "second_gap": tr_later("Second gap"),
    "reason": tr_later("Reason"),
}


@dataclass(eq=False)
class View(ABC):
    kind: ClassVar[str]
    noun: ClassVar[str]  # for its rows
    note: ClassVar[str]  # under its chart

    case: Case
    relax: bool
    status: str
    columns: list[str]
    rows: list[Row]
    seconds: float
    shown_reasons: list[str | None] | None = field(
        default=None, kw_only=True
    )  # `rows` have theirs in English

    @property
    def shown_rows(self) -> list[Row]:
        if self.shown_reasons is None:
            return self.rows
        return [row | {"reason": text} for row, text in zip(self.rows, self.shown_reasons, strict=True)]

    @property
    @abstractmethod
    def title(self) -> str: ...

    @property
    @abstractmethod
    def varied(self) -> list[str]:
        """The columns that hold settings."""

    @abstractmethod
    def table(self, most: int, every_measure: bool) -> list[list[str]]:
        """As text: the headers, and the first rows."""

    @abstractmethod
    def charts(self) -> tuple[list[LineChart], list[LineChart]]:
        """The main ones, and the rest."""

    @property
    def work(self) -> tuple[int, int]:
        """Iterations and nodes."""
        return sum(row["iterations"] or 0 for row in self.rows), sum(row["nodes"] or 0 for row in self.rows)

    @property
    def counted(self) -> str:
        counts = Counter(row["status"] for row in self.rows).most_common()
        return ", ".join(f"{amount(n, 0)} {tr(status)}" for status, n in counts) or tr("none")

    @property
    def facts(self) -> dict[str, str]:
        facts = {tr("Status"): f"{tr(self.status)}: {tr(_ENDINGS[self.status])}"}
        if self.relax:
            facts[tr("Relaxation")] = tr(RELAXED)
        facts |= {tr(self.noun): self.counted, tr("Work"): work(*self.work, self.seconds)}
        return facts | land_facts(self.case)

    def text_columns(self, names: list[str], most: int) -> dict[str, list[str]]:
        """By header. A column that would be blank is left out."""
        rows = [in_words(row, ()) for row in self.shown_rows[:most]]
        texts = {header_of(name): [_text(name, row[name]) for row in rows] for name in names}
        return {header: cells for header, cells in texts.items() if any(cells)}


def header_of(column: str) -> str:
    return tr(_HEADERS[column]) if column in _HEADERS else measure_header(column)


def against(first: str, second: str) -> str:
    return tr("{first} against {second}", first=first, second=second)


def is_proved(row: Row) -> bool:
    return bool(row["status"] == Status.OPTIMAL)


def _text(name: str, value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return percent(value) if name.endswith("gap") else amount(value)
