"""The open nodes of the search, lowest bound first."""

import heapq
import itertools
import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pdbb._arrays import Floats
from pdbb._core.model.domain import Domain
from pdbb._core.settings import settings
from pdbb._solver.mip.node_solver import NodeSolver
from pdbb._solver.model import Model

DOWN, UP = 0, 1
_STEP, _LIMIT = struct.Struct("<iB"), struct.Struct("<d")
_FORGOTTEN = struct.Struct("<iiBdd")  # a node's fields from `depth` on. Its path follows
_HAS_LIMIT = 2  # in a step's flags, beside its side. A binary's limit is its side, and is left out


class Solved(NamedTuple):
    """A node's relaxation, kept while heuristics and trials use the solver."""

    values: Floats
    reduced: Floats
    bound: float
    basis: bytes


@dataclass(eq=False, slots=True)
class NodeView:
    """What a heuristic is shown of a node. It may use `solver`, but must leave `domain` as it is."""

    model: Model
    domain: Domain
    solver: NodeSolver
    solved: Solved
    least_bound: float  # of all the nodes that are open
    visited: int = 0  # nodes of its tree so far
    starts_later_plunge: bool = False  # than the first


class Node(NamedTuple):
    """A parent's domain with one variable restricted. Siblings share `domain`, `basis` and `path`."""

    bound: float
    domain: bytes | None  # None once it is forgotten
    basis: bytes | None = None
    path: bytes = b""  # the restrictions that lead from the root to the parent
    depth: int = 0
    variable: int = -1  # -1 at the root
    side: int = 0
    limit: float = 0.0  # the variable's new upper (DOWN) or lower (UP) bound
    distance: float = 0.0  # from the parent's value to the limit, in steps

    @property
    def own_path(self) -> bytes:
        if self.variable < 0:
            return self.path
        if self.limit == self.side:
            return self.path + _STEP.pack(self.variable, self.side)
        return self.path + _STEP.pack(self.variable, self.side | _HAS_LIMIT) + _LIMIT.pack(self.limit)

    def earlier_restrictions(self) -> Iterator[tuple[int, int, float]]:
        """The variable, side and limit of each step in `path`."""
        at = 0
        while at < len(self.path):
            variable, flags = _STEP.unpack_from(self.path, at)
            at += _STEP.size
            side = limit = flags & UP
            if flags & _HAS_LIMIT:
                (limit,) = _LIMIT.unpack_from(self.path, at)
                at += _LIMIT.size
            yield variable, side, limit

    @property
    def saved_bytes(self) -> int:
        """What forgetting its domain and basis frees, with Python's own overhead."""
        return len(self.domain or b"") + len(self.basis or b"") + 350


class NodeQueue:
    """Among equal bounds the newest goes first, which finds plans sooner; but only within a stage of
    depth, since integers without bounds can be branched on for ever.

    Domains grow with the model, so past a budget a node keeps only its path. What is forgotten is
    deductions alone, and its bound still holds for every point below the cutoff.
    """

    def __init__(self, stage_depth: int) -> None:
        self.stage_depth = stage_depth
        self._heap: list[tuple[float, int, int, Node | bytes]] = []
        self._order = itertools.count(0, -1)
        self._saved_bytes = 0

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def bound(self) -> float:
        return self._heap[0][0] if self._heap else math.inf

    def push(self, node: Node) -> None:
        kept: Node | bytes = node
        if self._saved_bytes + (size := node.saved_bytes) <= settings.tree.most_saved_bytes:
            self._saved_bytes += size
        else:
            kept = _FORGOTTEN.pack(*node[4:]) + node.path
        heapq.heappush(self._heap, (node.bound, node.depth // self.stage_depth, next(self._order), kept))

    def pop(self) -> Node:
        bound, _, _, kept = heapq.heappop(self._heap)
        if isinstance(kept, bytes):
            return Node(bound, None, None, kept[_FORGOTTEN.size :], *_FORGOTTEN.unpack_from(kept))
        self._saved_bytes -= kept.saved_bytes
        return kept
