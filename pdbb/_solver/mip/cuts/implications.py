"""What each value of a binary implies, found by probing when it is first asked for."""

from typing import NamedTuple

import numpy as np

from pdbb._arrays import Floats, Indices
from pdbb._core.mip.probing import Probing
from pdbb._core.settings import settings
from pdbb._solver.model import Model
from pdbb._solver.rowwise import RowWise


class Implied(NamedTuple):
    conflicts: Indices  # the literals that it excludes, sorted
    columns: Indices  # those that it narrows, other than binaries
    lower: Floats
    upper: Floats


NOTHING = Implied(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0), np.zeros(0))


class Implications:
    """The literal 2j + v says that the binary j is v."""

    def __init__(self, model: Model) -> None:
        rows = RowWise(model)
        self.is_binary, self._probing = rows.is_binary, Probing(rows)
        self._known: dict[int, Implied | None] = {}

    def of(self, literal: int) -> Implied | None:
        """None if it cannot hold."""
        if literal not in self._known:
            self._known[literal] = (
                self._probed(literal) if self._probing.work < settings.cuts.most_implication_work else NOTHING
            )
        return self._known[literal]

    def _probed(self, literal: int) -> Implied | None:
        if (found := self._probing.implications(*divmod(literal, 2))) is None:
            return None
        columns, lower, upper = found
        is_binary = self.is_binary[columns]
        conflicts = np.sort(2 * columns[is_binary] + (upper[is_binary] == 0))
        return Implied(conflicts, columns[~is_binary], lower[~is_binary], upper[~is_binary])
