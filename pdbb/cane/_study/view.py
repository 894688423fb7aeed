"""What the summary, the report and the workbook show of any study."""

from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass
from typing import Any, ClassVar

from pdbb._result import Status
from pdbb._wording import percent
from pdbb.cane._case.case import Case
from pdbb.cane._model.figures import amount
from pdbb.cane._report.land import land_facts
from pdbb.cane._report.line_chart import LineChart
from pdbb.cane._report.season_tables import MEASURE_HEADERS
from pdbb.cane._solve.answer import ENDINGS, RELAXED
from pdbb.cane._study.rows import FAILED, Row

_ENDINGS: dict[str, str] = {str(status): text for status, text in ENDINGS.items()} | {
    "optimal": "every plan is proved best, to within the gap",
    "feasible": "every plan meets the limits, but not all are proved best",
    FAILED: "some runs gave no result",
}
HEADERS = MEASURE_HEADERS | {
    name: name.replace("_", " ").capitalize()
    for name in ("status", "objective", "gap", "second_gap", "reason")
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
        return f"{self.noun.capitalize()}: {', '.join(f'{n:,} {status}' for status, n in counts) or 'none'}"

    @property
    def facts(self) -> dict[str, str]:
        facts = {"Status": f"{self.status}: {_ENDINGS[self.status]}"}
        if self.relax:
            facts["Relaxation"] = RELAXED
        label, _, counts = self.counted.partition(": ")
        return (
            facts
            | {
                label: counts,
                "Work": "iterations {:,}, nodes {:,}, {:.2f} s".format(*self.work, self.seconds),
            }
            | land_facts(self.case)
        )

    def text_columns(self, names: list[str], most: int) -> dict[str, list[str]]:
        """By header. A column that would be blank is left out."""
        texts = {HEADERS[name]: [_text(name, row[name]) for row in self.rows[:most]] for name in names}
        return {header: cells for header, cells in texts.items() if any(cells)}


def is_proved(row: Row) -> bool:
    return bool(row["status"] == Status.OPTIMAL)


def _text(name: str, value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return percent(value) if name.endswith("gap") else amount(value)
