"""Which steps of the plots' lives a limit counts, and into which cells it sorts them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pdbb._arrays import Flags, Indices

PLOT, VARIETY, PERIOD, CUT = "plot", "variety", "period", "cut"
NO_CELL = -1


@dataclass(frozen=True, eq=False)
class Grouping:
    """Groups of plots that some rules do not tell apart."""

    of_plot: Indices
    count: int


class Axis(NamedTuple):
    """How a scope sees a step's group of plots, variety, period or cut. The arrays are by its value.

    Land that is not cut has the period after the last.
    """

    passes: Flags  # the scope's tests
    cell: Indices  # or NO_CELL
    labels: tuple[str, ...]  # by cell; one blank if the axis only tests
    is_own: bool = False  # whether the labels are the names of varieties or periods


class Cell(NamedTuple):
    """`group` tells what it is of besides the other two, such as "front 2"."""

    variety: str | None = None
    period: str | None = None
    group: str | None = None

    @property
    def names(self) -> str:
        """All that it is of, but for the period."""
        return ", ".join(filter(None, [self.group, self.variety]))


@dataclass(frozen=True, eq=False)
class Scope:
    """Its cells are every combination of those of its axes. Without axes it has one, where all counts."""

    axes: Mapping[str, Axis] = field(default_factory=dict)
    grouping: Grouping | None = None  # if it has the axis PLOT

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.labels) for axis in self.axes.values())

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def cells(self) -> list[Cell]:
        cells = [Cell()]
        for name, axis in self.axes.items():
            cells = [_narrowed(cell, name, axis, label) for cell in cells for label in axis.labels]
        return cells

    def locate(self, values: Mapping[str, np.ndarray]) -> tuple[Any, Any, Any]:
        """Of steps with these values on its axes: each one's cell, whether it has any, and whether it passes.

        Each of the three is an array, or one value if all the steps have it.
        """
        cell: Any = 0
        has_cell: Any = True
        passes: Any = True
        for name, axis in self.axes.items():
            if (axis.cell == NO_CELL).any():
                has_cell = has_cell & (axis.cell != NO_CELL).take(values[name])
            if not axis.passes[axis.cell != NO_CELL].all():
                passes = passes & axis.passes.take(values[name])
            if len(axis.labels) > 1:
                cell = cell * len(axis.labels) + axis.cell.clip(0).take(values[name])
        return cell, has_cell, passes

    def members(self, is_tested: bool) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """Every combination of values that has a cell, and passes if it `is_tested`; and those cells."""
        values: dict[str, np.ndarray] = {}
        cell = np.zeros(1, np.int64)
        for name, axis in self.axes.items():
            own = np.flatnonzero((axis.cell != NO_CELL) & (axis.passes | (not is_tested)))
            values = {other: earlier.repeat(len(own)) for other, earlier in values.items()}
            values[name] = np.tile(own, len(cell))
            cell = (cell[:, None] * len(axis.labels) + axis.cell[own]).ravel()
        return values, cell


def _narrowed(cell: Cell, name: str, axis: Axis, label: str) -> Cell:
    if axis.is_own:
        return cell._replace(**{name: label})
    return cell._replace(group=", ".join(filter(None, [cell.group, label])) or None)


WHOLE = Scope()


def each_variety(names: Sequence[str]) -> Scope:
    count = len(names)
    return Scope({VARIETY: Axis(np.ones(count, bool), np.arange(count, dtype=np.int32), tuple(names), True)})


def each_period(labels: Sequence[str]) -> Scope:
    cell = np.append(np.arange(len(labels)), NO_CELL).astype(np.int32)
    return Scope({PERIOD: Axis(cell != NO_CELL, cell, tuple(labels), True)})


def some_varieties(counts: Flags) -> Scope:
    return Scope({VARIETY: Axis(counts, np.zeros(len(counts), np.int32), ("",))})
