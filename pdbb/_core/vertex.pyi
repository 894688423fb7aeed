from pdbb._arrays import Floats
from pdbb._core.domain import Domain
from pdbb._solver.model import Model

class VertexFinder:
    def __init__(self, model: Model) -> None: ...
    def push(self, domain: Domain, values: Floats) -> None: ...
