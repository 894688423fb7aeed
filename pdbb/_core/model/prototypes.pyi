import numpy as np

from pdbb._arrays import Floats, Indices

class Prototypes:
    def __init__(
        self, features: Floats, kind: Indices, kind_starts: Indices, group_starts: Indices
    ) -> None: ...
    def price(
        self, rates: Floats, groups: Indices, margins: Floats
    ) -> tuple[Floats, np.ndarray, Indices, Floats]: ...
    def best_others(self, rates: Floats, room: Floats, taken: Indices) -> tuple[Indices, Floats]: ...
    def locate(self, columns: Indices) -> tuple[Indices, Indices]: ...
    def fill(
        self,
        groups: Indices,
        prototypes: Indices,
        cost_terms: Floats,
        start: Indices,
        row: Indices,
        terms: Floats,
        costs: Floats,
        indices: Indices,
        data: Floats,
    ) -> None: ...
