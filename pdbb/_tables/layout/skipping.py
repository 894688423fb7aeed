"""The rows that the settings leave out."""

import numpy as np

from pdbb._arrays import Flags
from pdbb._tables.cells import texts_of
from pdbb._tables.columns.text import each_distinct
from pdbb._tables.faults import listed, quoted, refuse, suggestion, warn
from pdbb._tables.layout.headers import called
from pdbb._tables.table import Table
from pdbb._tables.words import plain


def skipped_rows(table: Table) -> dict[str, Flags]:
    """By the reason, such as "OBJETIVO is MUDA". A row has only its first reason."""
    reasons, taken, faults = {}, np.zeros(len(table), bool), []
    for name, values in table.rules.skip.items():
        key, headers = table.rules.key("skip", name), called(name, list(table.columns))
        if len(headers) != 1:
            has = suggestion(name, table.columns) or f"; it has {listed(list(table.columns))}"
            there = f"are {len(headers)} columns" if headers else "is no column"
            faults.append(f"{table.source}: there {there} {name}, which {key} names{has}")
            continue
        cells = np.array(each_distinct(plain, texts_of(table.columns[headers[0]])[0]), dtype=object)
        for value in values:
            flags = cells == plain(value)
            if not flags.any():
                warn(f"{table.source}: no row has {quoted(value)} in {headers[0]}, which {key} leaves out")
            elif (flags & ~taken).any():
                reasons[f"{headers[0]} is {value or 'blank'}"] = flags & ~taken
                taken |= flags
    refuse(faults)
    refuse([f"{table.source}: skip.{table.rules.table} leaves no row"] if reasons and taken.all() else [])
    return reasons


def without(table: Table, skipped: dict[str, Flags]) -> Table:
    return table.only(~np.any(list(skipped.values()), axis=0)) if skipped else table
