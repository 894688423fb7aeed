from pdbb._core.kkt.backend import Backend

class Iterate:
    def __init__(self, backend: Backend, regularisation: float) -> None: ...
