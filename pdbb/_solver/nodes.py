"""The open nodes of the search, lowest bound first."""

import heapq
import itertools
import math
from typing import NamedTuple

from pdbb._arrays import Floats

DOWN, UP = 0, 1


class Node(NamedTuple):
    """A parent's domain with one variable restricted. Siblings share `domain` and `prices`."""

    bound: float
    domain: bytes
    prices: Floats | None = None
    depth: int = 0
    variable: int = -1  # -1 at the root
    side: int = 0
    limit: float = 0.0  # the variable's new upper (DOWN) or lower (UP) bound
    distance: float = 0.0  # from the parent's value to the limit, in steps


class NodeQueue:
    """Among equal bounds the newest goes first, which finds plans sooner; but only within a stage of
    depth, since integers without bounds can be branched on for ever.
    """

    def __init__(self, stage_depth: int) -> None:
        self.stage_depth = stage_depth
        self._heap: list[tuple[float, int, int, Node]] = []
        self._order = itertools.count(0, -1)

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def bound(self) -> float:
        return self._heap[0][0] if self._heap else math.inf

    def push(self, node: Node) -> None:
        heapq.heappush(self._heap, (node.bound, node.depth // self.stage_depth, next(self._order), node))

    def pop(self) -> Node:
        return heapq.heappop(self._heap)[-1]
