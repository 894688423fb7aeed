from pdbb._core.model.data import ModelData

class StandardForm:
    def __init__(self, model: ModelData) -> None: ...
