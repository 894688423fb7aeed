"""Which of a table's headers is which column."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import filterfalse
from typing import Any

from pdbb._language import tr
from pdbb._spelling import did_you_mean, fold, nearest, suggestion
from pdbb._tables.cells import text_of
from pdbb._tables.columns.number import Number
from pdbb._tables.columns.schema import Schema
from pdbb._tables.columns.text import Column
from pdbb._tables.faults import listed, warn
from pdbb._tables.rules import Rules
from pdbb._tables.table import POSITION, Table
from pdbb._tables.words import header_words, in_brackets, without_brackets

MISSPELT = 0.85  # a header at least this like a known one was meant to be it
LONGEST_HEADER = 100
_WORD = re.compile(r"[^\W\d]{2}")
# Units in brackets are passed over, except for these, which would make every number wrong.
FOREIGN_UNITS = {
    *("m2", "km2", "alq", "alqueire", "alqueires", "ac", "acre", "acres", "tarefa", "tarefas", "milha"),
    *("m", "metros", "metres", "meters", "mi", "miles", "milhas"),
    *("kgha", "talq", "tac", "tacre", "tha", "gjt", "mjkg", "kcalkg"),
}


@dataclass(frozen=True, eq=False)
class Wanted:
    """The table to look for, and the settings on how to read it."""

    titles: tuple[str, ...]  # of its file or sheet, its own first
    schema: Schema
    rules: Rules = field(default_factory=Rules)
    _hints: dict[str, set[str]] = field(default_factory=dict, init=False, repr=False)

    @property
    def title(self) -> str:
        return self.titles[0]

    @cached_property
    def meanings(self) -> dict[str, str]:
        """The column of each folded header that is recognised."""
        columns = self.schema.columns
        aliases = {fold(spelling): column.name for column in columns for spelling in self.spellings(column)}
        return aliases | {fold(column.name): column.name for column in columns}

    def spellings(self, column: Column) -> list[str]:
        """Return the headers by which a column is known: its name and aliases, with and without units."""
        words = [column.name, *self.schema.aliases.get(column.name, ())]
        units = column.units if isinstance(column, Number) else ()
        return words + [f"{word} {unit}" for word in words for unit in units]

    def meaning(self, header: str) -> str | None:
        """Return the name of the column that a header is recognised as, or None."""
        return self.meanings.get(fold(header)) or self.meanings.get(fold(without_brackets(header)))

    def is_likely(self, header: str, column: str) -> bool:
        """Return whether the header is recognised as the column, or hints at it."""
        return column in self.hints(header)

    def hints(self, header: str) -> set[str]:
        """Return the column that the header is recognised as, or else those that a word of it hints at."""
        if len(header) > LONGEST_HEADER or not _WORD.search(header):
            return set()
        if header not in self._hints:
            meaning, words = self.meaning(header), header_words(header)
            hinted = {column for column, sign in self._signs.items() if any(map(sign.fullmatch, words))}
            self._hints[header] = {meaning} if meaning else hinted
        return self._hints[header]

    @cached_property
    def _signs(self) -> dict[str, re.Pattern[str]]:
        stems = {column.name: column.name.partition("_")[0] + ".*" for column in self.schema.columns}
        return {name: re.compile(self.schema.signs.get(name, stem)) for name, stem in stems.items()}

    def recognised(self, row: Iterable[Any]) -> set[str]:
        """Return the columns that a row would have, were it the header."""
        texts = [text for text in map(text_of, row) if text]
        folded = set(map(fold, texts))
        named = {column for column, names in self.rules.columns.items() if folded & set(map(fold, names))}
        return named | set(filter(None, map(self.meaning, texts)))

    def likeness(self, row: Sequence[Any]) -> int:
        """Count the columns that a row would have or hint at, were it the header."""
        hinted = {column for cell in row if isinstance(cell, str) for column in self.hints(cell)}
        return min(len(hinted | self.recognised(row)), sum(map(bool, row)))

    def is_header(self, row: Iterable[Any]) -> bool:
        """Return whether a row names every required column that the settings do not supply."""
        required = {column.name for column in self.schema.columns if column.required}
        return self.recognised(row) >= set(filterfalse(self.rules.supplies, required))

    def header_among(self, rows: Sequence[Sequence[Any]]) -> int | None:
        """Return the position of the first row that is a whole header, or None."""
        return next((position for position, row in enumerate(rows) if self.is_header(row)), None)


def find_columns(table: Table, wanted: Wanted) -> tuple[dict[str, tuple[str, ...]], dict[str, list[str]]]:
    """Return the headers of each column, and the faults of the columns that have any."""
    faults: dict[str, list[str]] = {column.name: [] for column in wanted.schema.columns}
    found = _named(table, wanted, faults)
    free = list(table.columns) if wanted.rules.is_export else _unused(table, found)
    for column in wanted.schema.columns:
        if column.name not in found:
            found[column.name] = _recognised(table, wanted, column.name, free, faults[column.name])
        faults[column.name] += _foreign_units(table, column, found[column.name])
    extras = _unused(table, found)
    for column in wanted.schema.columns:
        if not found[column.name] and not (column.name in wanted.rules.columns and not column.required):
            faults[column.name] += _absence(table, wanted, column, extras)
    return found, {column: messages for column, messages in faults.items() if messages}


def warn_of_extras(table: Table) -> None:
    """Warn of the headers that neither a column nor a setting uses."""
    if extras := _not_named(table, _unused(table, table.found)):
        warn(tr("{source}: these columns are not used: {extras}", source=table.source, extras=listed(extras)))


def _not_named(table: Table, headers: Sequence[str]) -> list[str]:
    """Return those of the headers that no rule or setting names as a column of the user's own."""
    names, present = (*table.rules.skip, *table.rules.also_read), list(table.columns)
    named = {header for name in names for header in called(name, present)}
    return [header for header in headers if header not in named]


def _unused(table: Table, found: Mapping[str, tuple[str, ...]]) -> list[str]:
    used = {header for headers in found.values() for header in headers}
    return [header for header in table.columns if header not in used]


def _named(table: Table, wanted: Wanted, faults: Mapping[str, list[str]]) -> dict[str, tuple[str, ...]]:
    """Return the headers of the columns that the settings name, and add to `faults` where those fail."""
    found, usual = {}, []
    for column, names in wanted.rules.columns.items():
        if column not in faults:
            continue
        key = wanted.rules.key("columns", column)
        matches = [called(name, list(table.columns)) for name in names]
        if names and not any(matches) and column in map(wanted.meaning, table.columns):
            usual.append(key)  # such as a clean table in place of the export that the case was set up for
            continue
        found[column] = tuple(same[0] if same else name for name, same in zip(names, matches, strict=True))
        for name, same in zip(names, matches, strict=True):
            if not same:
                faults[column].append(no_such_column(table, name, key, _likely_first(table, wanted, column)))
            elif len(same) > 1:
                faults[column].append(
                    tr(
                        "{source}: {count} columns are named {name}",
                        source=table.source,
                        count=len(same),
                        name=name,
                    )
                )
    if usual:
        warn(
            tr(
                "{source}: has no header named by {usual}, so the usual headers are read",
                source=table.source,
                usual=listed(usual),
            )
        )
    return found


def no_such_column(table: Table, name: str, key: str, headers: Sequence[str]) -> str:
    """Say that the table has no header `name`, which the setting `key` names, and suggest another."""
    mend = suggestion(name, table.columns) or tr("; it has {headers}", headers=listed(headers))
    return (
        tr("{source}: there is no column {name}, which {key} names", source=table.source, name=name, key=key)
        + mend
    )


def _likely_first(table: Table, wanted: Wanted, column: str) -> list[str]:
    return sorted(table.columns, key=lambda header: not wanted.is_likely(header, column))


def called(name: str, headers: Sequence[str]) -> list[str]:
    """Return the headers that go by `name`: exactly, or else once folded, or else without their brackets."""
    exact = [
        h
        for h in headers
        if POSITION.sub(r" \1", name) == POSITION.sub(r" \1", h) or name == POSITION.sub("", h)
    ]
    folded = [header for header in headers if fold(header) == fold(name)]
    return exact or folded or [header for header in headers if fold(without_brackets(header)) == fold(name)]


def _recognised(
    table: Table, wanted: Wanted, column: str, free: Sequence[str], faults: list[str]
) -> tuple[str, ...]:
    """Return those of the `free` headers that mean the column, and add to `faults` if there are several."""
    headers = [header for header in free if wanted.meaning(header) == column]
    if column in headers:  # the format's own name outranks its aliases
        headers = called(column, headers)
    if len(headers) > 1:
        fault = tr(
            "{source}: {count} columns may be {column}: {headers}; rename all but one",
            source=table.source,
            count=len(headers),
            column=tr(column),
            headers=listed(headers),
        )
        faults.append(fault + _or_setting(wanted, column, headers[0]))
    return tuple(headers)


def _or_setting(wanted: Wanted, column: str, header: str) -> str:
    """Return the end of a message that suggests naming the header in a setting, or "" if none can."""
    line = wanted.rules.line("columns", column, value=header)
    return tr(", or name the right header in the setting {line}", line=line) if wanted.rules.table else ""


def _foreign_units(table: Table, column: Column, headers: Sequence[str]) -> list[str]:
    """Return a fault for each header whose brackets hold a unit other than the column's."""
    if not isinstance(column, Number) or not column.units:
        return []
    foreign = {*FOREIGN_UNITS, *map(fold, column.foreign_units)} - set(map(fold, column.units))
    return [
        tr(
            "{source}: the column {header} is in {unit}; convert it to {units}",
            source=table.source,
            header=header,
            unit=unit,
            units=column.units[0],
        )
        for header in headers
        for unit in in_brackets(header)
        if fold(unit) in foreign
    ]


def _absence(table: Table, wanted: Wanted, column: Column, extras: Sequence[str]) -> list[str]:
    """Return the fault, if any, of a column that was not found.

    A misspelt header is refused even for an optional column, as without it the plan would be another. A
    header that a rule or a setting names is the user's own, unless the table cannot do without the column.
    """
    rules, name, spellings = wanted.rules, column.name, wanted.spellings(column)
    unknown = [header for header in extras if not wanted.meaning(header) and name not in rules.columns]
    may_be_absent = rules.supplies(name) or not column.required
    if may_be_absent:
        unknown = _not_named(table, unknown)
    if like := [header for header in unknown if nearest(without_brackets(header), spellings, MISSPELT)]:
        header, line = like[0], rules.line("columns", name, value=like[0])
        sentences = [
            tr("{source}: unknown column {header}", source=table.source, header=header)
            + did_you_mean(tr(name))
        ]
        sentences += [tr("If so, set {line}", line=line)] if rules.table else []
        if rules.table and may_be_absent:
            line = rules.line("columns", name, value=[])
            sentences[-1] += ". " + tr("If not, set {line}", line=line)
        return [" ".join(sentences)]
    if may_be_absent:
        return []
    headers = _likely_first(table, wanted, name)
    likely = next((header for header in headers[:1] if wanted.is_likely(header, name)), tr("HEADER"))
    mend = _or_setting(wanted, name, likely)
    if isinstance(column, Number) and not column.may_be_blank:
        mend += column.default_hint(table)
    if not headers:
        return [
            tr("{source}: the column {name} is missing; add it", source=table.source, name=tr(name)) + mend
        ]
    return [
        tr(
            "{source}: the column {name} is missing (the headers are {headers}); add it",
            source=table.source,
            name=tr(name),
            headers=listed(headers),
        )
        + mend
    ]
