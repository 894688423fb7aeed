from pdbb._arrays import Floats, Indices

class Shortlist:
    def __init__(self, most: int, seed: int) -> None: ...
    def select(
        self,
        groups: Indices,
        firsts: Indices,
        lengths: Indices,
        reduced: Floats,
        ceilings: Floats,
        resolutions: Floats,
    ) -> tuple[Indices, Indices]: ...
