from collections.abc import Sequence

from pdbb._arrays import Indices

class Orbits:
    def __init__(self, families: Sequence[Indices], variables: int) -> None: ...
