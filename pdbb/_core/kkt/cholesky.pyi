from pdbb._arrays import Indices

class SparseCholesky:
    flops: float
    def __init__(self, indptr: Indices, indices: Indices, border: int) -> None: ...
