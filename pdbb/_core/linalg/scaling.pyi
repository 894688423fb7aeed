from pdbb._arrays import Floats
from pdbb._core.linalg.matrix import Matrix

def equilibrate(matrix: Matrix) -> tuple[Floats, Floats]: ...
