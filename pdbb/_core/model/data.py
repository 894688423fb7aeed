"""What the compiled code reads of a model. The solver's Model fits this, and the core need not know it."""

from typing import Protocol

from pdbb._arrays import Flags, Floats
from pdbb._core.linalg.matrix import Matrix


class ModelData(Protocol):
    """min cost'x + offset. `lower`, `upper` and `steps` cover the columns, then the coupling rows."""

    @property
    def matrix(self) -> Matrix: ...
    @property
    def cost(self) -> Floats: ...
    @property
    def offset(self) -> float: ...
    @property
    def lower(self) -> Floats: ...
    @property
    def upper(self) -> Floats: ...
    @property
    def steps(self) -> Floats: ...
    @property
    def row_error(self) -> Floats: ...


class RowData(Protocol):
    """Every row of a model, groups last. The arrays cover the columns, then the rows' activities."""

    @property
    def by_column(self) -> Matrix: ...
    @property
    def by_row(self) -> Matrix: ...
    @property
    def lower(self) -> Floats: ...
    @property
    def upper(self) -> Floats: ...
    @property
    def is_integer(self) -> Flags: ...
