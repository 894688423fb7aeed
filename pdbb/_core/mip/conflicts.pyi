from pdbb._core.model.data import ModelData

class Conflicts:
    def __init__(self, model: ModelData) -> None: ...
