"""The user's own columns of the plots that settings name: the farm, and those that the outputs keep."""

from collections.abc import Iterator

import numpy as np

from pdbb._language import tr, tr_plural
from pdbb._spelling import did_you_mean, nearest, plain
from pdbb._tables.cells import texts_of
from pdbb._tables.columns.schema import Arrays
from pdbb._tables.faults import MOST_LISTED, listed, quoted
from pdbb._tables.layout.headers import Wanted, called
from pdbb._tables.table import Table
from pdbb.cane._case.codes import Codes
from pdbb.cane._case.format.schema import DATED_PLOTS
from pdbb.cane._case.format.settings import SPAN, TOGETHER
from pdbb.cane._case.parts import Parts


def named_columns(table: Table, key: str, names: tuple[str, ...], faults: list[str]) -> Arrays:
    """Return the columns that the setting `key` names, as text by header, and add a fault for each that is
    missing.
    """
    columns = {}
    for name in names:
        headers = called(name, list(table.columns)) or table.headers(
            Wanted((), DATED_PLOTS).meaning(name) or ""
        )
        if not headers:
            mend = did_you_mean(nearest(name, list(table.columns), 0.5))
            faults.append(
                tr(
                    "{source}: has no column {name}, which {key} names",
                    source=table.source,
                    name=quoted(name),
                    key=key,
                )
                + (mend or tr("; it has {headers}", headers=listed(list(table.columns))))
            )
        for header in headers:
            texts, flaws = texts_of(table.columns[header])
            faults += table.flaws(header, flaws)
            columns[header] = np.array(texts, object)
    return columns


def farm_names(table: Table, names: tuple[str, ...], faults: list[str]) -> np.ndarray:
    """Return each plot's farm, spelt as it first is.

    Several headers are joined by a slash, and a plot with all of them blank has no farm.
    """
    parts = []
    for texts in named_columns(table, TOGETHER, names, faults).values():
        spelling = {plain(text): text for text in reversed(dict.fromkeys(texts.tolist()))}
        same = {
            text: "" if table.rules.means_nothing(text) else spelling[plain(text)]
            for text in set(texts.tolist())
        }
        parts.append([same[text] for text in texts.tolist()])
    joined = ["/".join(own) if any(own) else "" for own in zip(*parts, strict=True)]
    return np.array(joined or [""] * len(table), object)


def blocks_across_farms(table: Table, plots: Arrays, known: Codes) -> list[str]:
    """Return a fault for each unit that lies in two farms, as its plots cannot follow both."""
    if "farm" not in plots or known.units.are_plots:
        return []
    farm, unit = plots["farm"], known.units.of_plot
    own = np.full(len(known.units), "", object)
    own[unit[farm != ""][::-1]] = farm[farm != ""][::-1]
    rows = np.flatnonzero((farm != "") & (farm != own[unit]) & known.may_stand & known.calendar.is_uncut)
    line = table.rules.line("columns", "block", value=[tr("farm header"), tr("block header")])
    return [
        tr(
            "{place}: the block {block} lies in the farms {one} and {other}, which are each cut together; "
            "if each farm numbers its own blocks, set {line}",
            place=table.place(row, "block"),
            block=quoted(plots["block"][row]),
            one=quoted(own[unit[row]]),
            other=quoted(farm[row]),
            line=line,
        )
        for row in rows[np.unique(unit[rows], return_index=True)[1]][:MOST_LISTED].tolist()
    ]


def farm_warnings(parts: Parts, known: Codes) -> Iterator[str]:
    """Yield a warning if the span is not used, or if some farms need a wider one."""
    span = parts.settings.get(SPAN, 1)
    if SPAN in parts.settings and "farm" not in parts.plots:
        yield tr("{key} is not used without {other}", key=SPAN, other=TOGETHER)
    if known.farms is not None and (wider := np.flatnonzero(known.farms.spans > span).tolist()):
        yield tr_plural(
            "{count} farm cannot be cut within {key} = {span}, and gets the least span that suits "
            "its plots: {names}",
            "{count:,} farms cannot be cut within {key} = {span}, and get the least spans that suit "
            "their plots: {names}",
            len(wider),
            key=SPAN,
            span=span,
            names=listed([f"{known.farms.names[farm]} ({known.farms.spans[farm]})" for farm in wider]),
        )
