import numpy as np

from pdbb._arrays import Indices
from pdbb._core.mip.local_search import LocalSearch
from pdbb._core.model.data import ModelData

class WindowWalk(LocalSearch):
    def __init__(
        self,
        model: ModelData,
        choice: Indices,
        slot: Indices,
        fits: np.ndarray,
        cluster: Indices,
        window: Indices,
        seed: int,
    ) -> None: ...
