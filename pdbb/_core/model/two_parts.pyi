from pdbb._arrays import Flags, Floats, Indices
from pdbb._core.model.shortlist import Shortlist

class TwoPartGroups:
    def __init__(
        self,
        stage_starts: Indices,
        scales: Floats,
        offers: Flags,
        offer_of: Indices,
        term_starts: Indices,
        term_rate: Indices,
        term_scale: Indices,
        term_weight: Floats,
    ) -> None: ...
    def second_parts(self, rates: Floats, groups: Indices) -> Floats: ...
    def price(
        self,
        rates: Floats,
        first: Floats,
        groups: Indices,
        margins: Floats,
        shortlist: Shortlist | None = None,
        resolutions: Floats | None = None,
    ) -> tuple[Floats, Indices, Indices, Floats]: ...
