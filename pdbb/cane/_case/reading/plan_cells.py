"""Reading a table with some of a plan's columns and cells, such as decisions or a mill's own plan."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from pdbb._arrays import Indices
from pdbb._language import tr
from pdbb._spelling import did_you_mean, nearest, plain
from pdbb._tables.cells import texts_of
from pdbb._tables.columns.schema import Arrays
from pdbb._tables.columns.vocabulary import Vocabulary
from pdbb._tables.csv_text import unguarded
from pdbb._tables.faults import MOST_LISTED, quoted, refuse
from pdbb._tables.layout.headers import Wanted
from pdbb._tables.table import Table
from pdbb._tables.words import name_key
from pdbb.cane._case.calendar import Calendar
from pdbb.cane._case.codes import Codes
from pdbb.cane._case.decisions import (
    FIRST_SEASON_PERIOD,
    FREE,
    NEW_PERIOD,
    REPLANT_SEASON,
    STANDING_PERIOD,
    VARIETY,
    decided_seasons,
    standing_period,
)
from pdbb.cane._case.format.dates import DAY_FIRST, MONTH_FIRST, Date, reading_of
from pdbb.cane._case.format.months import month_of
from pdbb.cane._case.format.period_names import period_names, with_dates_as_text
from pdbb.cane._case.format.schema import DECISIONS, SEASON_PERIODS
from pdbb.cane._case.format.settings import CALENDAR, FROM
from pdbb.cane._case.format.spellings import unpadded_key
from pdbb.cane._case.parts import Parts
from pdbb.cane._case.positions import positions
from pdbb.cane._case.reading.links import respell, variety_names
from pdbb.cane._case.reading.periods import ADD_PERIODS
from pdbb.cane._case.seasons import horizon_of

_NEVER = ("0", "0.0", "never", "nunca", "no", "nao")


class WantedCells(Wanted):
    """Describes a table that has some of the columns of a plan."""

    def is_header(self, row: Iterable[Any]) -> bool:
        """Return whether a row has a header for plots or for blocks. No other column is required."""
        return not {"plot", "block"}.isdisjoint(self.recognised(row))


class PlanCells(NamedTuple):
    """A parsed table, with a line for each plot that a row names.

    `cells` are numbered as in `decisions.py`.
    """

    row: Indices
    plot: Indices
    cells: Indices
    columns: list[str]  # from which each cell came
    unknown: list[str]  # a fault for each row that names nothing in the case


def read_cells(table: Table, parts: Parts, calendar: Calendar, faults: list[str]) -> PlanCells:
    """Parse the table's cells, and find the plots that its rows name.

    If it has no other column of periods, `period` is the first season's, whichever cane is cut then.
    """
    if not (table.headers("plot") or table.headers("block")):
        refuse([tr("{source}: the column {name} is missing", source=table.source, name=tr("plot"))])
    count, written = horizon_of(parts.settings).count, table
    columns = ["replant_season", "variety", "period", "standing_period", *SEASON_PERIODS[:count]]
    table = with_dates_as_text(table, *columns[NEW_PERIOD:])
    given, found = DECISIONS.read(table)
    faults += found
    for column, known in (("plot", parts.plots), ("variety", parts.varieties)):
        given[column] = np.array(unguarded(given[column].tolist(), known[column]), object)
    cells = np.full((len(table), len(columns)), FREE, np.int32)
    faults += respell(table, given, "variety", variety_names(parts.varieties), given["variety"] != "")
    cells[:, VARIETY] = positions(given["variety"], parts.varieties["variety"].tolist())
    faults += respell(table, given, "replant_season", _season_names(parts), given["replant_season"] != "")
    cells[:, REPLANT_SEASON] = positions(given["replant_season"], list(map(str, range(count + 1))))
    for place, column in list(enumerate(columns))[NEW_PERIOD:]:
        cells[:, place] = _periods(table, written, given, column, calendar, faults)
    for column in SEASON_PERIODS[1 if not calendar.moves else count :]:
        why = (
            tr("is past the last season")
            if calendar.moves
            else tr("needs age.ratoon, without which periods stay")
        )
        faults += table.faults(column, given[column] != "", lambda _, why=why: why, lambda _: "")  # type: ignore[misc]
    if not (table.headers("standing_period") or table.headers(SEASON_PERIODS[0])):
        cells[:, FIRST_SEASON_PERIOD], cells[:, NEW_PERIOD] = cells[:, NEW_PERIOD].copy(), FREE
        columns[FIRST_SEASON_PERIOD] = "period"
    row, plot, unknown = _named_plots(table, given, parts.plots)
    return PlanCells(row, plot, cells[row], columns, unknown)


def read_decisions(table: Table, parts: Parts, known: Codes, faults: list[str]) -> Indices | None:
    """Return what is decided for each plot's unit, as plots by cells, or None if nothing is.

    Decisions that clash or cannot hold are added to `faults`.
    """
    found: list[str] = []
    given, units = read_cells(table, parts, known.calendar, found), known.units
    refuse(found + given.unknown)
    unit = units.of_plot[given.plot]
    cells, source = np.full((2, len(units), given.cells.shape[1]), FREE, np.int32)
    for place, column in enumerate(given.columns):
        lines = np.flatnonzero(given.cells[:, place] != FREE)[::-1]  # so that the first is written last
        cells[unit[lines], place], source[unit[lines], place] = given.cells[lines, place], given.row[lines]
        differing = lines[given.cells[lines, place] != cells[unit[lines], place]][::-1]
        for line in differing[np.unique(given.row[differing], return_index=True)[1]][:MOST_LISTED].tolist():
            found.append(
                tr(
                    "{place}: clashes with row {number}, which decides otherwise for {plot} or its block",
                    place=table.place(given.row[line], column),
                    number=table.row_numbers[source[unit[line], place]],
                    plot=quoted(parts.plots["plot"][given.plot[line]]),
                )
            )
    for one, why in list(_impossible(parts, known, cells))[:MOST_LISTED]:
        row, plot = int(source[one].max()), quoted(parts.plots["plot"][units.first_plot[one]])
        where = table.place(row, "plot" if table.headers("plot") else "block")
        found.append(tr("{place}: cannot hold for {plot}, as {why}", place=where, plot=plot, why=why))
    faults += found
    return cells[units.of_plot] if (cells != FREE).any() else None


def _impossible(parts: Parts, known: Codes, cells: Indices) -> Iterator[tuple[int, str]]:
    """Yield each unit whose decided cells no prescription has, with the cause."""
    units, calendar, horizon = known.units, known.calendar, horizon_of(parts.settings)
    seasons = decided_seasons(horizon, parts.plots, units, known.current, cells)
    period, done, variety = standing_period(cells), calendar.cut_period[units.first_plot], cells[:, VARIETY]
    is_unsuited = (variety != FREE) & ~units.plantable[units.row, variety]
    is_past = (period != FREE) & (period < calendar.now) & (done < 0)
    twice = np.minimum(cells[:, STANDING_PERIOD], cells[:, FIRST_SEASON_PERIOD])
    is_stuck, stays = ~seasons.any(axis=1), ~seasons[:, 1:].any(axis=1)
    causes: dict[str, Any] = {
        tr("it has been cut already in another period"): (period != FREE) & (done >= 0) & (period != done),
        tr("the period is before {key}, and it has no date in cut_on", key=FROM): is_past,
        tr("it is given two periods in the first season"): (twice != FREE) & (twice != period),
        tr("the variety has no yield listed for its environment"): is_stuck & is_unsuited,
        tr("no variety has a yield in all of its environments"): ~seasons[:, 0]
        & ~stays
        & (units.plantable.sum(axis=1)[units.row] == 0),
        tr(
            "no season of replanting agrees with this row, its replant, its cut_on and seasons.max_cuts"
        ): is_stuck,
    }
    for unit in np.flatnonzero(np.any(list(causes.values()), axis=0) & (cells != FREE).any(axis=1)).tolist():
        yield unit, next(why for why, flags in causes.items() if flags[unit])


def _season_names(parts: Parts) -> Vocabulary[str]:
    seasons = [str(season) for season in range(1, horizon_of(parts.settings).count + 1)]
    spellings = {"": ""} | dict.fromkeys(_NEVER, "0") | {text: s for s in seasons for text in (s, f"{s}.0")}
    for later, season in enumerate(seasons if CALENDAR in parts.settings else ()):
        year = parts.settings[CALENDAR] + later
        spellings |= dict.fromkeys((str(year), f"{year}/{(year + 1) % 100:02}", f"{year}/{year + 1}"), season)
    return Vocabulary(lambda text: spellings.get(plain(text)), [*seasons, tr("never")])


def _periods(
    table: Table, written: Table, given: Arrays, column: str, calendar: Calendar, faults: list[str]
) -> Indices:
    """Parse one column into positions of periods, with FREE for a blank. A date stands for its period."""
    texts, names = given[column], period_names(calendar.labels)
    if not texts.any():
        return np.full(len(table), FREE, np.int32)
    if calendar.labels == ("",):
        why = tr("names periods, but the case has none; {add_periods}", add_periods=tr(ADD_PERIODS))
        faults.append(f"{table.whole_column(column)}: {why}")
        return np.full(len(table), FREE, np.int32)
    texts = given[column] = np.array(unguarded(texts.tolist(), np.array(calendar.labels, object)), object)
    if unknown := {text for text in set(texts.tolist()) if names.meaning(text) is None}:
        dates = _dates(written, column, names)
        rows = np.flatnonzero(np.array([text in unknown for text in texts.tolist()]) & (dates != ""))
        labels = np.array(calendar.labels, object)
        texts[rows] = (
            dates[rows] if calendar.months is None else labels[calendar.nearest_periods(dates[rows])]
        )
        if any(
            isinstance(reading_of(text), tuple) and names.meaning(text) is None for text in texts.tolist()
        ):
            names = replace(names, remark=tr("; if it is a date, write it year first, as 2026-05-10"))
    faults += respell(table, given, column, names, texts != "")
    return positions(given[column], calendar.labels)


def _dates(table: Table, column: str, names: Vocabulary[str]) -> np.ndarray:
    """Parse a column as dates.

    If none shows whether the day comes first, take the order that puts more in the season.
    """
    dates, doubts = Date(column).parse(table)
    if not doubts or table.rules.date_order:
        return dates
    ways = [
        Date(column).parse(replace(table, rules=replace(table.rules, date_order=order)))[0]
        for order in (DAY_FIRST, MONTH_FIRST)
    ]
    months = {month.month for month in map(month_of, names.words) if month}
    fitting = [sum(int(date[5:7]) in months for date in way.tolist() if date) for way in ways]
    return dates if fitting[0] == fitting[1] else ways[int(np.argmax(fitting))]


def _named_plots(table: Table, given: Arrays, plots: Arrays) -> tuple[Indices, Indices, list[str]]:
    """Return the row and the position of each plot that is named, and a fault for each row that names
    nothing. The column of plots may also name a block.
    """
    by_name: dict[str, dict[str, list[int]]] = {"plot": {}, "block": {}}
    for column, members in by_name.items():
        for plot, name in enumerate(plots.get(column, np.zeros(0)).tolist()):
            members.setdefault(name, []).append(plot)
        members.pop("", None)
    texts = _with_place(table, given["plot"].tolist(), by_name["plot"])
    rows, found, unknown = list[int](), list[int](), dict[int, tuple[str, str]]()
    loosely = cache(lambda kind, key: _by_key(by_name[kind], key))
    for row, (name, block) in enumerate(zip(texts, given["block"].tolist(), strict=True)):
        kinds, text = (("plot", "block"), name) if name else (("block",), block)
        exact = (by_name[kind].get(text) for kind in kinds)
        loose = (loosely(kind, key).get(key(text)) for kind in kinds for key in (name_key, unpadded_key))
        named = next(filter(None, chain(exact, loose)), None) if text else None
        if named is None and any(cells[row] for cells in given.values()):
            unknown[row] = kinds[0], text
        rows += [row] * len(named or ())
        found += named or ()
    faults = [
        f"{table.place(row, kind if table.headers(kind) else 'plot')}: "
        + (
            tr("the case has no plot or block {name}", name=quoted(text))
            + did_you_mean(nearest(text, by_name[kind]))
            if text
            else tr("names no plot or block")
        )
        for row, (kind, text) in list(unknown.items())[:MOST_LISTED]
    ]
    return np.array(rows, np.int32), np.array(found, np.int32), faults


def _by_key(members: dict[str, list[int]], key: Callable[[str], str]) -> dict[str, list[int] | None]:
    """Index the members by the key of their name. A key that two names share gives None."""
    found: dict[str, list[int] | None] = {}
    for name, plots in members.items():
        found[key(name)] = None if key(name) in found else plots
    return found


def _with_place(table: Table, names: list[str], known: dict[str, list[int]]) -> list[str]:
    """Put the farm before each plot's name, if the case's names have it, from the columns that fit best."""
    depth = next(iter(known)).count("/")
    if not depth or 2 * sum(name in known for name in names) > len(names):
        return names
    others = [
        texts_of(cells)[0] for header, cells in table.columns.items() if header not in table.headers("plot")
    ]
    joined = names
    for level in range(2, depth + 2):
        endings = {"/".join(name.split("/")[-level:]) for name in known}
        trials = [
            [f"{place}/{name}" for place, name in zip(places, joined, strict=True)] for places in others
        ]
        joined = max(trials, key=lambda trial: sum(map(endings.__contains__, trial)), default=joined)
    return joined if any(name in known for name in joined) else names
