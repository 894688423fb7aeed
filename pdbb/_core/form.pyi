from pdbb._solver.model import Model

class StandardForm:
    def __init__(self, model: Model) -> None: ...
