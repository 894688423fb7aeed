"""Chooses what to branch on: a count if one is fractional, or else a column, by pseudocosts."""

import numpy as np

from pdbb._arrays import Flags, Floats
from pdbb._solver.model import Model

DOWN, UP = 0, 1


class Brancher:
    """Variables are numbered as in a Domain: the columns, then the rows."""

    def __init__(self, model: Model, is_count: Flags) -> None:
        self.steps = model.steps
        self.columns = np.flatnonzero(model.integer)
        self.counts = model.columns + np.flatnonzero(is_count)
        size = len(model.lower)
        self._gain = np.zeros((2, size))  # the bound's rise per unit, summed over the trials
        self._trials = np.zeros((2, size))
        self._total_gain, self._total_trials = 0.0, 0

    def record(self, variable: int, side: int, distance: float, gain: float) -> None:
        rate = max(gain, 0.0) / max(distance, 1e-3)
        self._gain[side, variable] += rate
        self._trials[side, variable] += 1
        self._total_gain += rate
        self._total_trials += 1

    def choose(self, among: np.ndarray, values: Floats, tolerance: float) -> int | None:
        """The best of these variables that is further than `tolerance` from a whole value."""
        position = values[among] / self.steps[among]
        below = position - np.floor(position)
        split = np.flatnonzero((below > tolerance) & (below < 1 - tolerance))
        if not split.size:
            return None
        variables, below = among[split], below[split]
        usual = self._total_gain / self._total_trials if self._total_gain else 1.0
        rate = (self._gain[:, variables] + 0.3 * usual) / (self._trials[:, variables] + 0.3)
        return int(variables[(rate[DOWN] * below * rate[UP] * (1 - below)).argmax()])
