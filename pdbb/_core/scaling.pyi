from pdbb._arrays import Floats
from pdbb._core.matrix import Matrix

def equilibrate(matrix: Matrix) -> tuple[Floats, Floats]: ...
