from pdbb._core.backend import Backend

class Iterate:
    def __init__(self, backend: Backend, regularisation: float) -> None: ...
