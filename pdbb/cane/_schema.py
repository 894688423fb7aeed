"""The columns of each table, and the parsing of a table against them."""

import warnings
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pdbb.cane._columns import Choice, Column, Label, Name, Number
from pdbb.cane._faults import UNSUPPORTED, listed, nearest, refuse
from pdbb.cane._settings import RATES
from pdbb.cane._table import Table

Arrays: TypeAlias = dict[str, NDArray[Any]]
HARVESTS = ("mechanized", "semi-mechanized")
MISSPELT = 0.85  # a header at least this like a known one was meant to be it


@dataclass(frozen=True)
class Schema:
    """`unsupported` names columns that would change the plan, so they must not pass as extra ones."""

    columns: tuple[Column, ...]
    unsupported: tuple[str, ...] = ()
    warn_of_extras: bool = True

    def parse(self, table: Table) -> Arrays:
        refuse(self._header_faults(table))
        if not len(table):
            refuse([f"{table.source}: the table has no rows"])
        arrays, faults = {}, []
        for column in self.columns:
            cells = table.columns.get(column.name, np.broadcast_to("", len(table)))
            arrays[column.name], found = column.parse(table, cells)
            faults += found
        refuse(faults)
        if self.warn_of_extras and (extras := self._extras(table)):
            warnings.warn(f"{table.source}: these columns are not used: {listed(extras)}", stacklevel=1)
        return arrays

    def _extras(self, table: Table) -> list[str]:
        known = {column.name for column in self.columns}
        return [header for header in table.columns if header not in known]

    def _header_faults(self, table: Table) -> list[str]:
        absent = {column.name: column for column in self.columns if column.name not in table.columns}
        faults = []
        for header in self._extras(table):
            meant = nearest(header, [*absent, *self.unsupported], MISSPELT)
            if meant in self.unsupported:
                faults.append(f"{table.source}: the column {header} {UNSUPPORTED}")
            elif meant:
                faults.append(f"{table.source}: unknown column {header}; did you mean {meant}?")
                del absent[meant]
        missing = [name for name, column in absent.items() if column.required]
        return faults + [f"{table.source}: the column {name} is missing" for name in missing]


PLOTS = Schema(
    (
        Name("plot"),
        Number("area_ha", may_be_blank=True),
        Number("distance_km", may_be_blank=True),  # only in a plot without area, which the Case checks
        Choice("harvest", required=False, words=HARVESTS),
        Label("environment", required=False),
        Label("current_variety", required=False),
        Choice("replant", required=False, words=("yes", "no")),
    ),
)
VARIETIES = Schema(
    (
        Name("variety"),
        Number("yield_t_ha"),
        Number("pol"),
        Number("fibre"),
        Number("max_plots", required=False, whole=True),
        *(Number(rate, required=False) for rate in RATES),
        *(Number(name, required=False) for name in ("max_area_share", "max_new_area_ha", "atr_kg_t")),
        *(Number(name, required=False) for name in ("straw_t_ha", "straw_mj_t")),
        Label("maturity", required=False),
    ),
)
YIELDS = Schema((Label("variety"), Label("environment"), Number("yield_t_ha")))
