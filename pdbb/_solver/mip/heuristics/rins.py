"""Relaxation-induced neighbourhood search (Danna, Rothberg and Le Pape, 2005)."""

import numpy as np

from pdbb._arrays import Floats
from pdbb._solver.mip.heuristics.sub_mip import SubMip


class Rins(SubMip):
    """Fixes the columns on which the incumbent and the relaxed point agree."""

    def neighbourhood(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats] | None:
        if (best := self.monitor.incumbent.values_in(self.tree.model)) is None:
            return None
        differs = (lower < upper) | (best[self.tree.integers] != lower)
        return np.where(differs, -np.inf, lower), np.where(differs, np.inf, upper)
