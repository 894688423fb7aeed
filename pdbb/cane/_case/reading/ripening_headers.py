"""The headers of a table of ripening, which may be its periods."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from pdbb._tables.cells import text_of
from pdbb._tables.columns.vocabulary import Vocabulary
from pdbb._tables.layout.headers import LONGEST_HEADER, Wanted
from pdbb._tables.layout.margins import is_corner
from pdbb._tables.words import plain, without_brackets
from pdbb.cane._case.format.months import month_of
from pdbb.cane._case.format.period_names import period_names
from pdbb.cane._case.format.schema import TRAITS

_GAP = re.compile(r"[\W_]+")
_ENDS = " _-/:,()[]"


class Heading(NamedTuple):
    period: str
    trait: str = ""  # if the header names one, as ATR abr does


@dataclass(frozen=True)
class WantedRipening(Wanted):
    periods: tuple[str, ...] = ()

    @cached_property
    def period_names(self) -> Vocabulary[str]:
        return period_names(self.periods)

    def trait(self, text: str) -> str:
        return meaning if (meaning := self.meaning(text)) and meaning in TRAITS else ""

    def heading(self, header: str) -> Heading | None:
        if not header or len(header) > LONGEST_HEADER or self.meaning(header):
            return None
        if period := self._period(header) or self._period(without_brackets(header).strip()):
            return Heading(period, next(filter(None, map(self.trait, re.findall(r"\((.*)\)", header))), ""))
        for gap in _GAP.finditer(header):
            halves = header[: gap.end()].strip(_ENDS), header[gap.end() :].strip(_ENDS)
            for one, other in (halves, halves[::-1]):
                if (trait := self.trait(one.partition("(")[0])) and (period := self._period(other)):
                    return Heading(period, trait)
        return None

    def _period(self, text: str) -> str | None:
        said = self.rules.values.get("period", {})
        word = next((word for word, texts in said.items() if plain(text) in map(plain, texts)), text)
        return self.period_names.meaning(word)

    def periods_across(self, row: Iterable[Any]) -> int:
        """A month counts even if it is no period, so that its fault is the one reported."""
        texts = [text for text in map(text_of, row) if text]
        return sum(bool(self.heading(text) or (not text.isdecimal() and month_of(text))) for text in texts)

    def is_header(self, row: Iterable[Any]) -> bool:
        cells = list(row)
        if super().is_header(cells):
            return True
        if "variety" in self.recognised(cells):
            return self.periods_across(cells) > 0
        before = next((i for i, cell in enumerate(cells) if self.periods_across([cell])), 0)
        return before > 0 and is_corner(text_of(cells[before - 1])) and self.periods_across(cells) > 1

    def header_among(self, rows: Sequence[Sequence[Any]]) -> int | None:
        """Mês may stand over the months, in a row of its own."""
        first = super().header_among(rows)
        if first is None or first + 1 == len(rows) or self.periods_across(rows[first]):
            return first
        below = rows[first + 1]
        return first + (self.is_header(below) and self.periods_across(below) > 1)
