"""Relaxation-enforced neighbourhood search (Berthold, 2014)."""

import math

from pdbb._arrays import Floats
from pdbb._solver.mip.heuristics.sub_mip import SubMip


class Rens(SubMip):
    """Searches the roundings of the relaxed point, while there is no incumbent."""

    def neighbourhood(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats] | None:
        return (lower, upper) if math.isinf(self.monitor.incumbent.objective) else None
