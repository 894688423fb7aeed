"""A case's program for the solver to price and gather, without its columns being listed."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Floats, Indices
from pdbb._solver import Priced, Quota
from pdbb.cane._case.case import codes
from pdbb.cane._model.candidates import BATCH, Candidates
from pdbb.cane._model.cap_room import forbidden_replantings
from pdbb.cane._model.program import Program
from pdbb.cane._model.worths import Worths


class UnlistedProgram:
    """The solver's UnlistedProblem: a group is a unit, and the columns outside groups are the switches."""

    def __init__(self, program: Program) -> None:
        self._program, self._catalogue, self.frame = program, program.catalogue, program.switches
        self.group_starts: Indices = program.catalogue.unit_starts.astype(np.int32)

    @cached_property
    def _worths(self) -> Worths:
        return Worths(self._program, forbidden_replantings(self._catalogue, self._program.rows.spans))

    def gather(self, columns: Indices) -> "tuple[Floats, sp.csc_array[np.float64]]":
        units = codes(self._program.case).units
        step = 1 + BATCH * len(units) // len(units.of_plot)

        def batches() -> Iterator[tuple[slice, Candidates]]:
            for first in range(0, len(columns), step):
                span = slice(first, min(first + step, len(columns)))
                yield span, self._catalogue[columns[span]]

        return self._program.columns(batches(), len(columns), 0)

    def price(
        self, duals: Floats, cost_weight: float, groups: Indices, margins: Floats, quota: Quota | None = None
    ) -> Iterator[Priced]:
        return self._worths.price(duals, cost_weight, groups, margins, quota)
