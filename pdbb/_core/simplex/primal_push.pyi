from pdbb._arrays import Floats
from pdbb._core.model.data import ModelData
from pdbb._core.model.domain import Domain

class PrimalPush:
    def __init__(self, model: ModelData) -> None: ...
    def push(self, domain: Domain, values: Floats) -> None: ...
