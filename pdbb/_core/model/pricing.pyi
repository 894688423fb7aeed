import numpy as np
from numpy.typing import NDArray

from pdbb._arrays import Floats
from pdbb._core.linalg.matrix import Matrix
from pdbb._core.model.data import ModelData

def lagrangian_bound(model: ModelData, duals: Floats, with_costs: bool = True) -> tuple[float, Floats]: ...
def complete_duals(
    whole: Matrix, cost: Floats, sign: float, upper: Floats, is_coupling: NDArray[np.uint8], duals: Floats
) -> Floats: ...
def is_farkas_ray(model: ModelData, ray: Floats, column_scale: Floats, value_unit: float) -> bool: ...
