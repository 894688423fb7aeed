from collections.abc import Callable
from enum import IntEnum

from pdbb._arrays import Floats, Indices
from pdbb._core.model.data import KnapsackParts, ModelData

class Progress(IntEnum):
    PAUSED = 0
    FOUND = 1
    EXHAUSTED = 2

class LagrangianSearch:
    multipliers: Floats
    shares: Floats
    plan: Indices
    bound: float
    work: float
    open_groups: int
    changes: int
    def __init__(self, model: ModelData, parts: KnapsackParts, poll: Callable[[], None]) -> None: ...
    def choose(self, columns: Indices) -> None: ...
    def shut(self, columns: Indices) -> None: ...
    def go_back(self, changes: int, multipliers: Floats) -> None: ...
    def improve(self, steps: int, cutoff: float) -> bool: ...
    def tighten(self, cutoff: float) -> bool: ...
    def search(self, work: float, cutoff: float) -> int: ...
