"""The open nodes of a tree, lowest bound first, and what a heuristic is shown of a node."""

import heapq
import itertools
import math
from dataclasses import dataclass
from typing import TypeAlias

from pdbb._arrays import Floats
from pdbb._core.mip.nodes import forgotten
from pdbb._core.settings import settings
from pdbb._solver.mip.core import Core

OpenNode: TypeAlias = tuple[float, int, bytes]  # its bound, its depth, and its record


@dataclass(frozen=True, eq=False)
class NodeView:
    """A node whose relaxation is solved. `values` and `reduced` cover the core's columns, then its rows."""

    core: Core
    bound: float
    values: Floats
    reduced: Floats
    record: bytes  # from which a dive can begin
    least_bound: float  # of all the nodes that are open


class NodeQueue:
    """Among equal bounds the newest goes first, which finds plans sooner; but only within a stage of
    depth, since integers without bounds can be branched on for ever.

    Domains grow with the model, so past a budget a node keeps only its path.
    """

    def __init__(self, stage_depth: int) -> None:
        self.stage_depth = stage_depth
        self._heap: list[tuple[float, int, int, bytes]] = []
        self._order = itertools.count(0, -1)
        self._bytes = 0

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def bound(self) -> float:
        return self._heap[0][0] if self._heap else math.inf

    def push(self, node: OpenNode) -> None:
        bound, depth, record = node
        if self._bytes + len(record) > settings.tree.most_saved_bytes:
            record = forgotten(record)
        self._bytes += len(record)
        heapq.heappush(self._heap, (bound, depth // self.stage_depth, next(self._order), record))

    def pop(self) -> bytes:
        """The record of the first node."""
        record = heapq.heappop(self._heap)[-1]
        self._bytes -= len(record)
        return record
