"""Features that are parts of one thing, as where a road divides a plot."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from pdbb._arrays import Flags, Floats
from pdbb._language import tr
from pdbb._spelling import plain
from pdbb._tables.cells import as_list, text_of
from pdbb._tables.columns.number import SUM_DECIMALS, Number
from pdbb._tables.faults import MOST_LISTED, listed, more_such_rows, quoted
from pdbb._tables.maps.polygons import hectares, united
from pdbb._tables.table import Table

# A stated area leaves out tracks and terraces, and a small polygon is roughly drawn.
FAR_SHARE, FAR_HECTARES = 0.2, 0.2


def is_far(stated: Floats | float, measured: Floats | float) -> Flags:
    """Return whether a stated area differs from its polygon's by more than drawing would explain."""
    return np.asarray(np.abs(stated - measured) > np.maximum(FAR_SHARE * measured, FAR_HECTARES))


def merged(
    table: Table, keys: Sequence[Hashable], compared: Iterable[str], area: Number
) -> tuple[Table, list[str]]:
    """Join the rows that share a key other than None, and return the table with the faults.

    Their polygons are united and their `area` is settled. It is a fault if they differ under a `compared`
    header.
    """
    assert table.shapes is not None
    groups: dict[Hashable, list[int]] = {}
    for row, key in enumerate(keys):
        groups.setdefault(key, []).append(row)
    several = [rows for key, rows in groups.items() if key is not None and len(rows) > 1]
    if not several:
        return table, []
    shapes, kept, faults = table.shapes.copy(), np.ones(len(table), bool), []
    stated = area.stated(table)
    areas = {header: list(as_list(table.columns[header])) for header in table.headers(area.name)}
    for rows in several:
        shapes[rows[0]], kept[rows[1:]] = united(shapes[rows]), False
        differing = [h for h in compared if len({plain(text_of(table.columns[h][row])) for row in rows}) > 1]
        whole = _whole_area(stated[rows], hectares(shapes[rows[:1]])[0])
        if whole is None:
            differing += areas
        elif np.isfinite(whole):
            for position, cells in enumerate(areas.values()):
                cells[rows[0]] = "" if position else whole
        faults += [_disagreement(table, rows, header) for header in differing[:1]]
    if (rest := len(faults) - MOST_LISTED) > 0:
        faults[MOST_LISTED:] = [f"{table.source}: {more_such_rows(rest)}"]
    return replace(table, shapes=shapes, columns={**table.columns, **areas}).only(kept), faults


def _whole_area(stated: Floats, measured: float) -> float | None:
    """Return the area of a thing whose parts each state the whole, or each their own; or else None."""
    values, total = np.unique(stated[~np.isnan(stated)]), float(np.nansum(stated).round(SUM_DECIMALS))
    if not len(values):
        return np.nan
    are_parts = np.isfinite(measured) and not is_far(total, measured)
    if len(values) == 1 and not (are_parts and is_far(values[0], measured)):
        return float(values[0])
    return total if are_parts else None


def _disagreement(table: Table, rows: list[int], header: str) -> str:
    numbers = listed([str(table.row_numbers[row]) for row in rows])
    values = listed(list(dict.fromkeys(quoted(text_of(table.columns[header][row])) for row in rows)))
    name = quoted(table.cell_text(rows[0], "plot"))
    return tr(
        "{source}, rows {numbers}: each is the plot {name}, but they differ in {header} ({values}); "
        "make them agree, or name the plots by more headers in columns.plots.plot",
        source=table.source,
        numbers=numbers,
        name=name,
        header=header,
        values=values,
    )
