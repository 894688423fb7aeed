"""Recognising a table of ripening that has its periods across the top, and giving it a row for each pair."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pdbb._language import tr
from pdbb._spelling import fold, plain
from pdbb._tables.cells import as_list, text_of, texts_of
from pdbb._tables.columns.schema import Arrays
from pdbb._tables.columns.text import repeats
from pdbb._tables.columns.vocabulary import Vocabulary
from pdbb._tables.faults import listed, quoted, refuse, warn
from pdbb._tables.files.workbook import MERGED
from pdbb._tables.layout.headers import LONGEST_HEADER, Wanted, warn_of_extras
from pdbb._tables.layout.margins import is_corner, without_margins
from pdbb._tables.numbers import is_number
from pdbb._tables.table import Table
from pdbb._tables.words import without_brackets
from pdbb.cane._case.format.months import month_of
from pdbb.cane._case.format.period_names import period_names
from pdbb.cane._case.format.schema import RIPENING, TRAITS
from pdbb.cane._case.reading.links import respell, variety_names

_GAP = re.compile(r"[\W_]+")
_ENDS = " _-/:,()[]"
ATR = TRAITS[0]
_SUMMARY = re.compile(r"\W*(?:m[eé]dia|mean|average|total)\b.*", re.IGNORECASE)
_ZERO = re.compile(r"0+(?:[.,]0*)?\s*%?")
_TICKS = ("x", "✓", "✔")  # may be cut then, with the variety's own values


class Heading(NamedTuple):
    """What a header across the top names."""

    period: str
    trait: str = ""  # if the header names one, as ATR abr does


@dataclass(frozen=True, eq=False)
class WantedRipening(Wanted):
    """Describes a table of ripening, whose headers may be the case's `periods`."""

    periods: tuple[str, ...] = ()

    @cached_property
    def period_names(self) -> Vocabulary[str]:
        return period_names(self.periods)

    def trait(self, text: str) -> str:
        """Return the trait that a text names, or "" if it names none."""
        return meaning if (meaning := self.meaning(text)) and meaning in TRAITS else ""

    def heading(self, header: str) -> Heading | None:
        """Return the period that a header names, with any trait beside it, or None if it names no period."""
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
        """Count the cells of a row that name a period.

        Any month counts, so that its fault is the one reported.
        """
        texts = [text for text in map(text_of, row) if text]
        return sum(bool(self.heading(text) or (not text.isdecimal() and month_of(text))) for text in texts)

    def is_header(self, row: Iterable[Any]) -> bool:
        """Return whether a row is the header of either layout."""
        cells = list(row)
        if super().is_header(cells):
            return True
        if "variety" in self.recognised(cells):
            return self.periods_across(cells) > 0
        before = next((i for i, cell in enumerate(cells) if self.periods_across([cell])), 0)
        return before > 0 and is_corner(text_of(cells[before - 1])) and self.periods_across(cells) > 1

    def header_among(self, rows: Sequence[Sequence[Any]]) -> int | None:
        """Return the place of the header.

        A title such as Mês may stand over the months, in a row of its own.
        """
        first = super().header_among(rows)
        if first is None or first + 1 == len(rows) or self.periods_across(rows[first]):
            return first
        below = rows[first + 1]
        return first + (self.is_header(below) and self.periods_across(below) > 1)


@dataclass(frozen=True, eq=False)
class Unfolded(Table):
    """A table that has been given a row for each pair.

    Its messages point at the cells as they were laid out.
    """

    places: Sequence[Mapping[str, str]] = field(default_factory=list)  # by row and trait

    def place(self, row: int, column: str) -> str:
        """Return where a cell was in the original table."""
        return self.places[row].get(column) or tr(
            "{source}, row {number}", source=self.source, number=self.row_numbers[row]
        )


def unfolded(table: Table, wanted: WantedRipening, varieties: Arrays | None, faults: list[str]) -> Table:
    """Return the table with a row for each variety and period.

    Its column of varieties must have been found.
    """
    headings = _headings(table, wanted, faults)
    others = [h for h in table.columns if h not in headings and h not in table.headers("variety")]
    naming = [h for h in others if any(map(wanted.trait, set(texts_of(table.columns[h])[0])))][:1]
    table = replace(table, found={**table.found, "period": tuple(headings), "trait": tuple(naming)})
    warn_of_extras(table)
    table = _without_units(without_margins(table, "variety", _SUMMARY))
    names, traits = _row_names(_filled_down(table) if naming else table, wanted, varieties, faults)

    cells: dict[tuple[str, str], dict[str, tuple[int, str]]] = {}  # by pair and trait: the row and the header
    for header, (period, own_trait) in headings.items():
        for row, cell in enumerate(as_list(table.columns[header])):
            if names[row] and traits[row] and not _is_not_cut(table, text_of(cell)):
                cells.setdefault((names[row], period), {})[own_trait or traits[row]] = row, header
    with_atr = {name for (name, _), given in cells.items() if ATR in given}
    order = {name: row for row, name in reversed(list(enumerate(names)))}
    pairs = [pair for pair, given in cells.items() if ATR in given or pair[0] not in with_atr]
    pairs.sort(key=lambda pair: (order[pair[0]], wanted.periods.index(pair[1])))
    warn(*_never_cut(table, names, {name for name, _ in pairs}))

    def cell_of(pair: tuple[str, str], trait: str) -> Any:
        row, header = cells[pair].get(trait, (0, ""))
        cell = table.columns[header][row] if header else ""
        return "" if text_of(cell).lower() in _TICKS else cell

    columns: dict[str, list[Any]] = {"variety": [p[0] for p in pairs], "period": [p[1] for p in pairs]}
    columns |= {trait: [cell_of(pair, trait) for pair in pairs] for trait in TRAITS}
    return Unfolded(
        table.source,
        columns,
        [table.row_numbers[order[name]] for name, _ in pairs],
        {name: (name,) for name in columns},
        separator=table.separator,
        rules=replace(table.rules, values={}, otherwise={}),  # which have had their say
        places=[{trait: table.place(*at) for trait, at in cells[pair].items()} for pair in pairs],
    )


def _headings(table: Table, wanted: WantedRipening, faults: list[str]) -> dict[str, Heading]:
    """Return the heading of each column that is a period.

    A stray column of numbers is refused unless every period has its own.
    """
    free = [header for header in table.columns if header not in table.headers("variety")]
    headings = {header: heading for header in free if (heading := wanted.heading(header))}
    first: dict[Heading, str] = {}
    for header, heading in headings.items():
        if (earlier := first.setdefault(heading._replace(trait=heading.trait or ATR), header)) != header:
            faults.append(
                tr(
                    "{source}: the columns {earlier} and {header} are one period; keep one",
                    source=table.source,
                    earlier=earlier,
                    header=header,
                )
            )
    covered = {heading.period for heading in headings.values()}
    if lacking := [period for period in wanted.periods if period not in covered]:
        strays = [
            header
            for header in free
            if header not in headings and not _SUMMARY.fullmatch(header) and not wanted.meaning(header)
            if any(map(is_number, texts_of(table.columns[header])[0]))
        ]
        if strays:
            line = table.rules.line("values", "period", lacking[0], value=strays[:1])
            refuse(
                [
                    tr(
                        "{source}: no column is for the periods {lacking}, and these are no period: "
                        "{strays}; rename or remove them, or use a setting such as {line}",
                        source=table.source,
                        lacking=listed(lacking),
                        strays=listed(strays),
                        line=line,
                    )
                ]
            )
        warn(
            tr(
                "{source}: has no column for {lacking}, so its varieties are not cut then",
                source=table.source,
                lacking=listed(lacking),
            )
        )
    return headings


def _without_units(table: Table) -> Table:
    """Drop a first row of units, and the header where it is repeated, as at the top of each printed page."""
    kept = np.ones(len(table), bool)
    for row in range(len(table)):
        name = table.cell_text(row, "variety")
        if name:
            kept[row] = fold(name) != fold("".join(table.headers("variety")))
        elif row == 0:
            kept[row] = any(is_number(text_of(table.columns[h][row])) for h in table.headers("period"))
    return table if kept.all() else table.only(kept)


def _filled_down(table: Table) -> Table:
    """Copy each variety down into the blanks below it, as it is often written only beside its first trait."""
    columns = dict(table.columns)
    for header in table.headers("variety"):
        columns[header] = cells = list(as_list(columns[header]))
        for row in range(1, len(cells)):
            if cells[row] is MERGED or not text_of(cells[row]):
                cells[row] = cells[row - 1]
    return replace(table, columns=columns)


def _row_names(
    table: Table, wanted: WantedRipening, varieties: Arrays | None, faults: list[str]
) -> tuple[list[str], list[str]]:
    """Return each row's variety and trait. Either is blank where it is at fault."""
    rows = {"variety": (parsed := RIPENING.column("variety").parse(table))[0]}
    faults += parsed[1]
    if varieties is not None:
        known = variety_names(varieties)
        faults += respell(table, rows, "variety", known)
        rows["variety"][[known.meaning(name) is None for name in rows["variety"]]] = ""
    names, traits = rows["variety"].tolist(), [ATR] * len(table)
    for header in table.headers("trait"):
        texts = texts_of(table.columns[header])[0]
        traits = list(map(wanted.trait, texts))
        key, words = table.rules.key("skip", header), listed(TRAITS)
        why = [
            tr(
                "{text} is not one of {known}; correct it, or leave its rows out with {key}",
                text=quoted(text),
                known=words,
                key=key,
            )
            for text in texts
        ]
        faults += table.faults("trait", np.array(traits) == "", why.__getitem__)
    keys = list(zip(names, traits, strict=True))
    first = repeats(keys)

    def again(row: int) -> str:
        mend = (
            tr("keep one") if table.headers("trait") else tr("keep one, or name each row's trait in a column")
        )
        return tr(
            "{variety} already has {trait} in row {number}; {mend}",
            variety=quoted(names[row]),
            trait=traits[row],
            number=table.row_numbers[first[row]],
            mend=mend,
        )

    faults += table.faults(
        "variety", (first >= 0) & np.array(list(map(all, keys)), bool), again, keys.__getitem__
    )
    return names, traits


def _is_not_cut(table: Table, text: str) -> bool:
    """Return whether a cell says that the variety is not cut in that period."""
    is_tick = text.lower() in _TICKS
    return not is_tick and (
        bool(_ZERO.fullmatch(text)) or (text[:1] != "#" and table.rules.means_nothing(text))
    )


def _never_cut(table: Table, names: list[str], listed_names: set[str]) -> Iterator[str]:
    if empty := [name for name in dict.fromkeys(names) if name and name not in listed_names]:
        yield tr(
            "{source}: these have no value in any period, so they may be cut in all: {empty}; "
            "to plant none of one, set its max_new_area_ha to 0",
            source=table.source,
            empty=listed(empty),
        )
