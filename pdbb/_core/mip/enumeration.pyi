from enum import IntEnum

from pdbb._arrays import Floats
from pdbb._core.model.data import ModelData
from pdbb._core.model.domain import Domain

class Verdict(IntEnum):
    EMPTY = 0
    FOUND = 1
    UNDECIDED = 2

class Enumeration:
    plan: Floats
    steps: int
    def __init__(self, model: ModelData) -> None: ...
    def remember(self, duals: Floats, is_ray: bool) -> None: ...
    def run(self, domain: Domain, duals: Floats, cutoff: float, most_steps: int) -> int: ...
