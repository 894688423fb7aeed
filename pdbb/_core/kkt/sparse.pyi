import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Indices
from pdbb._core.kkt.backend import Backend
from pdbb._core.model.standard_form import StandardForm

class SparseBackend(Backend):
    flops: float
    def __init__(
        self, form: StandardForm, places: Indices, pattern: sp.csc_array[np.float64], border_places: Indices
    ) -> None: ...
