"""Areas and distances that seem to be in another unit than the format's."""

from collections.abc import Iterator

import numpy as np

from pdbb._language import tr
from pdbb._spelling import fold
from pdbb._tables.columns.number import Number
from pdbb._tables.table import Table
from pdbb.cane._case.format.schema import AREA, DISTANCE

LONGEST_HAUL = 300  # km; cane spoils, and seldom travels a third of this
LARGEST_PLOT = 2000  # ha; a plot of 0.2 ha has as many square metres
PLAUSIBLE = ((AREA, LARGEST_PLOT, "m²"), (DISTANCE, LONGEST_HAUL, "m"))  # the most, and the likely other unit


def unit_doubts(table: Table) -> Iterator[tuple[str, bool]]:
    """Yield each doubt about a unit, and whether it is a fault.

    It is one if most values are too high and the header may have lost its unit.
    """
    for column, most, other_unit in PLAUSIBLE:
        if table.headers(column.name):
            yield from _doubts(table, column, most, other_unit)


def _doubts(table: Table, column: Number, most: float, other: str) -> Iterator[tuple[str, bool]]:
    unit, values = column.units[0], np.nan_to_num(column.stated(table), posinf=0)
    is_mostly_high = bool(2 * (values > most).sum() > len(values))
    for header in set(table.headers(column.name)) & table.cut_headers:
        if not fold(header).endswith(unit) and (is_mostly_high or header.endswith("_")):
            message = tr(
                "{source}: the header {header} may have been cut short, so its unit is unknown, and its "
                "values reach {value:,g}. If they are in {unit}, say so with {line}; if not, convert them",
                source=table.source,
                header=header,
                value=values.max(initial=0),
                unit=unit,
                line=table.rules.line("columns", column.name, value=f"{header.rstrip('_')}_{unit}"),
            )
            yield message, is_mostly_high
            return
    why = tr(
        "is above {most:,} {unit}, and is used as it is; is it in {other}?", most=most, unit=unit, other=other
    )
    for message in table.faults(column.name, values > most, lambda _: why, lambda _: ""):
        yield message, False
