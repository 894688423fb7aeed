import numpy as np

from pdbb._arrays import Floats, Indices
from pdbb._core.mip.propagation import Propagator

class Probing(Propagator):
    def implications(self, binary: int, value: int) -> tuple[Indices, Floats, Floats] | None: ...
    def switched_bounds(
        self, binaries: Indices, is_binary: np.ndarray, most_work: float
    ) -> tuple[Indices, Floats, Indices, Floats, Floats]: ...
    def probe(self, binaries: Indices, most_work: float) -> bool: ...
