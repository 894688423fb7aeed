"""The table of ripening: when each variety may be cut, and what it is like then."""

from pdbb._tables.columns.schema import Arrays
from pdbb._tables.layout.headers import Wanted
from pdbb._tables.layout.skipping import skipped_rows, without
from pdbb._tables.reading import prepared
from pdbb._tables.table import Table
from pdbb.cane._case.format.period_names import period_names
from pdbb.cane._case.format.schema import RIPENING
from pdbb.cane._case.reading.links import repeated_pairs, respell, variety_names


def read_ripening(
    table: Table, wanted: Wanted, varieties: Arrays | None, periods: Arrays | None, faults: list[str]
) -> Arrays:
    table = prepared(table, wanted)
    table = without(table, skipped_rows(table))
    ripening, found = RIPENING.read(table)
    faults += found
    if varieties is not None:
        faults += respell(table, ripening, "variety", variety_names(varieties))
    if periods is not None:
        faults += respell(table, ripening, "period", period_names(periods["period"].tolist()))
    faults += repeated_pairs(table, ripening, "period")
    return ripening
