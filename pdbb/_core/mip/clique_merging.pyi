from pdbb._arrays import Flags, Indices
from pdbb._core.linalg.matrix import Matrix

class CliqueMerging:
    is_covered: Flags
    def __init__(self, members: Matrix, cliques_of: Matrix, is_row: Flags) -> None: ...
    def merge(self, order: Indices, most_work: float, most_entries: int) -> list[Indices]: ...
