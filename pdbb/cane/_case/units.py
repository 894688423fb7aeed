"""Units: the plots that take one prescription together. A plot outside any block is a unit of its own."""

from dataclasses import dataclass

import numpy as np

from pdbb._arrays import Flags, Indices
from pdbb._tables.columns.schema import Arrays


@dataclass(frozen=True, eq=False)
class Units:
    """In the order of their first plots. The plots of unit u are `members[starts[u] : starts[u + 1]]`."""

    of_plot: Indices
    members: Indices
    starts: Indices
    first_plot: Indices
    may_stand: Flags  # in the first season, as the column replant says; so is the next
    may_replant: Flags
    row: Indices  # of `plantable`
    plantable: Flags  # rows by varieties: what suits every plot of a unit
    standing_periods: Flags  # units by periods: when the standing cane of all its plots may be cut

    def __len__(self) -> int:
        return len(self.first_plot)

    @property
    def are_plots(self) -> bool:
        return len(self) == len(self.of_plot)


def units_of(
    plots: Arrays, current: Indices, environment: Indices, plantable: Flags, periods: Flags
) -> Units:
    replant = plots["replant"]
    # Format 1 keeps flags, and format 2 the words yes, no and optional.
    may_stand, may_replant = (
        (~replant, replant) if replant.dtype == bool else (replant != "yes", replant != "no")
    )
    if "block" not in plots or not plots["block"].any():
        each = np.arange(len(replant) + 1, dtype=np.int32)
        return Units(
            each[:-1], each[:-1], each, each[:-1], may_stand, may_replant, environment, plantable, periods
        )

    stands = zip(replant.tolist(), plots["cut"].tolist(), current.tolist(), strict=True)
    keys = (
        (block, stand[0] == "yes" or stand) if block else plot
        for plot, (block, stand) in enumerate(zip(plots["block"].tolist(), stands, strict=True))
    )
    numbers: dict[object, int] = {}
    of_plot = np.fromiter((numbers.setdefault(key, len(numbers)) for key in keys), np.int32, len(replant))
    members = np.argsort(of_plot, kind="stable").astype(np.int32)
    starts = np.append(0, np.bincount(of_plot).cumsum()).astype(np.int32)
    first = members[starts[:-1]]
    suited = np.logical_and.reduceat(plantable[environment[members]], starts[:-1])
    rows = np.arange(len(first), dtype=np.int32)
    shared = np.logical_and.reduceat(periods[members], starts[:-1])
    return Units(of_plot, members, starts, first, may_stand[first], may_replant[first], rows, suited, shared)
