"""What the names and values in a rule stand for, among the case's own columns and cells."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from pdbb._errors import InputError
from pdbb._language import tr
from pdbb._spelling import did_you_mean, fold, nearest, plain
from pdbb._tables.cells import text_of, texts_of
from pdbb._tables.columns.number import Number
from pdbb._tables.columns.schema import Arrays, Schema
from pdbb._tables.columns.text import Choice
from pdbb._tables.faults import listed, quoted
from pdbb._tables.layout.decimal_mark import decimal_mark
from pdbb._tables.layout.headers import Wanted, called
from pdbb._tables.numbers import is_ambiguous, read_amount, why_ambiguous
from pdbb._tables.table import Table
from pdbb._tables.words import name_key, spellings
from pdbb.cane._case.format.cuts import cut_of
from pdbb.cane._case.format.period_names import period_names
from pdbb.cane._case.format.rule_text import WrittenTest
from pdbb.cane._case.format.schema import PLOTS_2, VARIETIES
from pdbb.cane._case.format.spellings import unpadded_key
from pdbb.cane._case.reading.links import variety_names
from pdbb.cane._case.reading.periods import ADD_PERIODS
from pdbb.cane._case.rules import ORDERS, OWN_CUT, OWN_PERIOD, OWN_VARIETY, Attribute, Test
from pdbb.cane._case.scope import PLOT, VARIETY

_OF_THE_SEASON = spellings(("variety", "variedade"), ("cut", "corte"), ("period", "período", "mês", "month"))
_OWN = {"variety": OWN_VARIETY, "cut": OWN_CUT, "period": OWN_PERIOD}


class _Source(NamedTuple):
    """A table as it was written, and as it was read."""

    axis: str
    table: Table
    arrays: Arrays
    schema: Schema


class Names:
    """Looks up the names and values of rules in the plots, the varieties and the periods.

    It gathers in `attributes` the columns that it is asked for. A fault is raised as an InputError, to which
    the caller adds the place of the rule.
    """

    def __init__(
        self,
        plot_table: Table,
        plots: Arrays,
        variety_table: Table,
        varieties: Arrays,
        periods: Arrays | None,
    ) -> None:
        self._sources = (
            _Source(PLOT, plot_table, plots, PLOTS_2),
            _Source(VARIETY, variety_table, varieties, VARIETIES),
        )
        self.varieties, self._periods = varieties, periods
        self.attributes: dict[Attribute, np.ndarray] = {}
        self._meanings: dict[Attribute, Callable[[str], Any]] = {}
        self.attribute = cache(self._attribute)

    def test(self, written: WrittenTest, mark: str | None) -> Test:
        """Look up a test's name and values. `mark` is the decimal mark of the rules, if that is known."""
        attribute = self.attribute(written.name, written.sign in ORDERS)
        if written.sign in ORDERS:
            if not attribute[2]:
                raise InputError(
                    tr(
                        "{name} is not a number, so it takes = or != and not {sign}",
                        name=written.name,
                        sign=written.sign,
                    )
                )
            return attribute, written.sign, (_number(written.values[0], mark),)
        return (
            attribute,
            written.sign,
            tuple(self._value(attribute, written.name, text, mark) for text in written.values),
        )

    def keep_numbers(self, name: str, user: str) -> None:
        """Keep a column of numbers that the quantity `user` reads, under that name. It may have no blank."""
        axis, header, is_number = attribute = self.attribute(name, as_number=True)
        if not is_number or attribute not in self.attributes:
            raise InputError(tr("{text} is not a number", text=quoted(name)))
        values = self.attributes[attribute]
        if len(blanks := np.flatnonzero(np.isnan(values))):
            table = next(source.table for source in self._sources if source.axis == axis)
            place = replace(table, found={header: (header,)}).place(int(blanks[0]), header)
            raise InputError(f"{place}: " + tr("is blank, but {user} needs it", user=user))
        self.attributes[axis, name, True] = values

    def _attribute(self, name: str, as_number: bool = False) -> Attribute:
        """Find what a name stands for: the season's own variety, cut or period, or else a table's column."""
        if own := _OWN.get(_OF_THE_SEASON.get(fold(name), "")):
            if own == OWN_PERIOD and self._periods is None:
                raise InputError(
                    tr("names periods, but the case has none; {add_periods}", add_periods=tr(ADD_PERIODS))
                )
            return own
        for source in self._sources:
            if len(headers := called(name, list(source.table.columns))) > 1:
                raise InputError(
                    tr(
                        "{source}: {count} columns are named {name}",
                        source=source.table.source,
                        count=len(headers),
                        name=name,
                    )
                )
            if headers:
                return self._of_header(source, headers[0], as_number)
        for source in self._sources:
            column = Wanted((), source.schema).meaning(name)
            if column and source.table.has(column):
                return self._kept(source, column, column)
        known = [*_OWN, *(header for source in self._sources for header in source.table.columns)]
        mend = did_you_mean(nearest(name, known, 0.5)) or tr(
            "; they have {headers}", headers=listed(known[len(_OWN) :])
        )
        raise InputError(
            tr("neither the plots nor the varieties have a column {name}", name=quoted(name)) + mend
        )

    def _of_header(self, source: _Source, header: str, as_number: bool) -> Attribute:
        """Keep the column under a header.

        If it is a column of the format, its parsed values and defaults are used.
        """
        table = source.table
        column = next((name for name in source.arrays if table.headers(name) == (header,)), None)
        if column and (source.arrays[column].dtype != object or not as_number):
            return self._kept(source, column, header)
        if as_number:
            return self._numbers(source, header)
        texts, flaws = texts_of(table.columns[header])
        if flaws:
            raise InputError(table.flaws(header, flaws)[0])
        spelling = {plain(text): text for text in reversed(dict.fromkeys(texts))}
        same = {text: "" if table.rules.means_nothing(text) else spelling[plain(text)] for text in set(texts)}
        attribute = source.axis, header, False
        self.attributes[attribute] = np.array([same[text] for text in texts], object)
        self._meanings[attribute] = _matcher(same)
        return attribute

    def _kept(self, source: _Source, column: str, header: str) -> Attribute:
        """Keep a column of the format, as it has already been parsed."""
        values = source.arrays[column]
        attribute = source.axis, header, values.dtype != object
        self.attributes[attribute] = values.astype(float) if attribute[2] else values
        if not attribute[2]:
            present = {value: value for value in values.tolist()}
            same = dict(
                zip(map(text_of, source.table.columns.get(header, ())), values.tolist(), strict=False)
            )
            kind = next((one for one in source.schema.columns if one.name == column), None)
            others = (
                {text: word for text, word in kind.others.items() if word in present}
                if isinstance(kind, Choice)
                else {}
            )
            self._meanings[attribute] = _matcher(others | same | present)
        return attribute

    def _numbers(self, source: _Source, header: str) -> Attribute:
        """Parse and keep one of the user's own columns as numbers."""
        column = Number(header, required=False, may_be_negative=True, percent="unit")
        table = replace(source.table, found={header: (header,)})
        rules = replace(table.rules, decimal_mark=table.rules.decimal_mark or table.decimal_mark, defaults={})
        table = replace(
            table, rules=rules, decimal_mark=decimal_mark(table, Wanted((), Schema((column,)), rules))
        )
        values, faults = column.parse(table)
        if faults:
            raise InputError(tr("it takes {header} for numbers, but {fault}", header=header, fault=faults[0]))
        self.attributes[source.axis, header, True] = values
        return source.axis, header, True

    def _value(self, attribute: Attribute, name: str, text: str, mark: str | None) -> Any:
        """Return the value of an attribute that a text stands for, or raise InputError with the nearest."""
        if attribute == OWN_CUT:
            if (cut := cut_of(text)) is None or cut < 0:
                raise InputError(tr("{text} is not a cut such as 3", text=quoted(text)))
            return float(cut)
        value: float | str | None
        if attribute[2]:
            number, cells = _number(text, mark), self.attributes[attribute]
            value, known = number if number in cells else None, [text_of(cell) for cell in np.unique(cells)]
        elif attribute in (OWN_VARIETY, OWN_PERIOD):
            labels = () if self._periods is None else self._periods["period"].tolist()
            vocabulary = variety_names(self.varieties) if attribute == OWN_VARIETY else period_names(labels)
            value, known = vocabulary.meaning(text) or None, list(vocabulary.words)
        elif (value := self._meanings[attribute](text)) is None:
            known = list(dict.fromkeys(filter(None, self.attributes[attribute].tolist())))
        if value is not None:
            return value
        mend = did_you_mean(nearest(text, known, 0.5)) or tr(
            "; it has {headers}", headers=listed(known) or tr("(blank)")
        )
        raise InputError(tr("{name} is nowhere {text}", name=name, text=quoted(text)) + mend)


def _matcher(meanings: dict[str, str]) -> Callable[[str], str | None]:
    """Return a function that gives a text's meaning.

    It tries the text as it is written, and then looser spellings, as long as only one value can be meant.
    """
    keys = str, plain, name_key, unpadded_key, _without_zero_decimals

    @cache
    def by_key(key: Callable[[str], str]) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {}
        for text, meaning in meanings.items():
            found.setdefault(key(text), set()).add(meaning)
        return found

    def meaning(text: str) -> str | None:
        meant = (by_key(key).get(key(text), set()) for key in keys)
        return next((min(values) for values in meant if len(values) == 1), None)

    return meaning


def _without_zero_decimals(text: str) -> str:
    whole, _, decimals = text.replace(",", ".").partition(".")
    return f"{whole}.{decimals.rstrip('0')}" if whole.isdecimal() else text


def _number(text: str, mark: str | None) -> float:
    if mark is None and is_ambiguous(text):
        raise InputError(f"{quoted(text)} {why_ambiguous(text)}")
    found = next(filter(None, (read_amount(text, tried) for tried in (mark or ".", ",", "."))), None)
    if found is None or found.unit not in ("", "%", "km", "ha"):
        raise InputError(tr("{text} is not a number", text=quoted(text)))
    return found.value
