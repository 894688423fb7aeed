"""The rows that the settings leave out."""

import numpy as np

from pdbb._arrays import Flags
from pdbb._language import tr
from pdbb._spelling import plain
from pdbb._tables.cells import texts_of
from pdbb._tables.columns.text import each_distinct
from pdbb._tables.faults import quoted, refuse, warn
from pdbb._tables.layout.headers import called, no_such_column
from pdbb._tables.table import Table


def skipped_rows(table: Table, quietly: bool = False) -> dict[str, Flags]:
    """Flag the rows that the settings leave out, by the reason, such as "OBJETIVO is MUDA".

    A row has only its first reason. Unless `quietly`, a value that no row has gets a warning.
    """
    reasons, taken, faults = {}, np.zeros(len(table), bool), []
    for name, values in table.rules.skip.items():
        key, headers = table.rules.key("skip", name), called(name, list(table.columns))
        if len(headers) != 1:
            several = tr(
                "{source}: there are {count} columns {name}, which {key} names",
                source=table.source,
                count=len(headers),
                name=name,
                key=key,
            )
            faults.append(several if headers else no_such_column(table, name, key, list(table.columns)))
            continue
        cells = np.array(each_distinct(plain, texts_of(table.columns[headers[0]])[0]), dtype=object)
        for value in values:
            flags = cells == plain(value)
            if not (flags.any() or quietly):
                warn(
                    tr(
                        "{source}: no row has {value} in {headers}, which {key} leaves out",
                        source=table.source,
                        value=quoted(value),
                        headers=headers[0],
                        key=key,
                    )
                )
            elif (flags & ~taken).any():
                header = headers[0]
                if value:
                    reason = tr("{header} is {value}", header=header, value=value)
                else:
                    reason = tr("{header} is blank", header=header)
                reasons[reason] = flags & ~taken
                taken |= flags
    refuse(faults)
    if reasons and taken.all():
        refuse([tr("{source}: skip.{table} leaves no row", source=table.source, table=table.rules.table)])
    return reasons


def without(table: Table, skipped: dict[str, Flags]) -> Table:
    """Return the table without the rows that `skipped_rows` flagged."""
    return table.only(~np.any(list(skipped.values()), axis=0)) if skipped else table
