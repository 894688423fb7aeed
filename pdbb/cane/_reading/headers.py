"""Which of a table's headers is which column."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from pdbb.cane._faults import listed, nearest, refuse, suggestion, warn
from pdbb.cane._format.cells import text_of
from pdbb.cane._format.columns import Column
from pdbb.cane._format.number_column import Number
from pdbb.cane._format.schema import ALIASES, SCHEMAS, Schema
from pdbb.cane._format.table import Table
from pdbb.cane._format.words import fold, in_brackets, without_brackets

MISSPELT = 0.85  # a header at least this like a known one was meant to be it
# Units in brackets are passed over, except for these, which would make every number wrong.
FOREIGN_UNITS = {
    *("m2", "km2", "alq", "alqueire", "alqueires", "ac", "acre", "acres", "tarefa", "tarefas", "milha"),
    *("m", "metros", "metres", "meters", "mi", "miles", "milhas"),
    *("kgha", "talq", "tac", "tacre", "tha", "gjt", "mjkg", "kcalkg"),
}


@dataclass(frozen=True)
class Wanted:
    """The table to look for, and the settings on how to read it."""

    title: str
    schema: Schema
    named: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # headers by column, from [columns]
    decimal_mark: str | None = None

    @cached_property
    def meanings(self) -> dict[str, str]:
        """The column of each folded header that is recognised."""
        columns = self.schema.columns
        aliases = {fold(spelling): column.name for column in columns for spelling in _spellings(column)}
        return aliases | {fold(column.name): column.name for column in columns}

    def meaning(self, header: str) -> str | None:
        return self.meanings.get(fold(header)) or self.meanings.get(fold(without_brackets(header)))

    def recognised(self, row: Iterable[Any]) -> set[str]:
        """The columns that a row would have, were it the header."""
        texts = [text for text in map(text_of, row) if text]
        folded = set(map(fold, texts))
        named = {column for column, headers in self.named.items() if folded & set(map(fold, headers))}
        return named | set(filter(None, map(self.meaning, texts)))

    def is_header(self, row: Iterable[Any]) -> bool:
        return self.recognised(row) >= {column.name for column in self.schema.columns if column.required}


def _spellings(column: Column) -> list[str]:
    words = [column.name, *ALIASES.get(column.name, ())]
    units = column.units if isinstance(column, Number) else ()
    return words + [f"{word} {unit}" for word in words for unit in units]


def find_columns(table: Table, wanted: Wanted) -> dict[str, tuple[str, ...]]:
    faults: list[str] = []
    found = _named(table, wanted, faults)
    free = _unused(table, found)
    for column in wanted.schema.columns:
        if column.name not in found:
            found[column.name] = _recognised(table, wanted, column.name, free, faults)
        faults += _foreign_units(table, column, found[column.name])
    extras = _unused(table, found)
    faults += _absences(table, wanted, found, extras)
    refuse(faults)
    if wanted.schema.warn_of_extras and extras:
        warn(f"{table.source}: these columns are not used: {listed(extras)}")
    return found


def _unused(table: Table, found: Mapping[str, tuple[str, ...]]) -> list[str]:
    used = {header for headers in found.values() for header in headers}
    return [header for header in table.columns if header not in used]


def _named(table: Table, wanted: Wanted, faults: list[str]) -> dict[str, tuple[str, ...]]:
    found, usual = {}, []
    for column, names in wanted.named.items():
        key = f"columns.{wanted.title}.{column}"
        matches = [_called(name, list(table.columns)) for name in names]
        if names and not any(matches) and column in map(wanted.meaning, table.columns):
            usual.append(key)  # such as a clean table in place of the export that the case was set up for
            continue
        found[column] = tuple(same[0] if same else name for name, same in zip(names, matches, strict=True))
        for name, same in zip(names, matches, strict=True):
            if not same:
                mend = suggestion(name, table.columns) or f"; it has {listed(list(table.columns))}"
                faults.append(f"{table.source}: there is no column {name}, which {key} names{mend}")
            elif len(same) > 1:
                faults.append(f"{table.source}: {len(same)} columns are named {name}")
    if usual:
        warn(f"{table.source}: has no header named by {listed(usual)}, so the usual headers are read")
    return found


def _called(name: str, headers: Sequence[str]) -> list[str]:
    exact = [header for header in headers if name in (header, header.rpartition(" (column ")[0])]
    folded = [header for header in headers if fold(header) == fold(name)]
    return exact or folded or [header for header in headers if fold(without_brackets(header)) == fold(name)]


def _recognised(
    table: Table, wanted: Wanted, column: str, free: Sequence[str], faults: list[str]
) -> tuple[str, ...]:
    headers = [header for header in free if wanted.meaning(header) == column]
    if column in headers:  # the format's own name outranks its aliases
        headers = _called(column, headers)
    if len(headers) > 1:
        mend = _or_setting(wanted, column, "rename all but one")
        faults.append(f"{table.source}: {len(headers)} columns may be {column}: {listed(headers)}; {mend}")
    return tuple(headers)


def _or_setting(wanted: Wanted, column: str, mend: str) -> str:
    if wanted.title not in SCHEMAS:
        return mend
    return f"{mend}, or name the right header in the setting columns.{wanted.title}.{column}"


def _foreign_units(table: Table, column: Column, headers: Sequence[str]) -> list[str]:
    if not isinstance(column, Number) or not column.units:
        return []
    foreign = FOREIGN_UNITS - set(map(fold, column.units))
    return [
        f"{table.source}: the column {header} is in {unit}; convert it to {column.units[0]}"
        for header in headers
        for unit in in_brackets(header)
        if fold(unit) in foreign
    ]


def _absences(
    table: Table, wanted: Wanted, found: Mapping[str, tuple[str, ...]], extras: Sequence[str]
) -> list[str]:
    """A misspelt header is refused, as without its column the plan would be another."""
    faults = []
    for column in wanted.schema.columns:
        if found[column.name] or (column.name in wanted.named and not column.required):
            continue
        spellings = _spellings(column)
        unknown = [header for header in extras if not wanted.meaning(header)]
        if like := [header for header in unknown if nearest(without_brackets(header), spellings, MISSPELT)]:
            mend = "" if column.required else f" If not, set columns.{wanted.title}.{column.name} = []"
            faults.append(f"{table.source}: unknown column {like[0]}; did you mean {column.name}?{mend}")
        elif column.required:
            mend = _or_setting(wanted, column.name, "add it")
            has = f" (the headers are {listed(list(table.columns))})" if table.columns else ""
            faults.append(f"{table.source}: the column {column.name} is missing{has}; {mend}")
    return faults
