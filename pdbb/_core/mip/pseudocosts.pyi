from pdbb._arrays import Floats

class Pseudocosts:
    table: Floats
    def __init__(self, priors: Floats) -> None: ...
