"""The cuts found so far, and the choice of those that join the relaxation."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Floats
from pdbb._core.linalg.scaling import power_of_two
from pdbb._core.settings import settings
from pdbb._core.tolerances import LEAST_EFFICACY
from pdbb._solver.mip.cuts.separator import Cut


class CutPool:
    """`sources` say which separator found each."""

    def __init__(self, columns: int) -> None:
        self.rows: sp.csr_array[np.float64] = sp.csr_array((0, columns))
        self.sides, self.sources = np.zeros(0), np.zeros(0, np.intp)

    def add(self, cuts: Sequence[Cut], sources: Sequence[int]) -> None:
        if not cuts:
            return
        columns, coefficients, sides = zip(*cuts, strict=True)
        lengths, data = np.array([len(part) for part in columns]), np.concatenate(coefficients)
        starts = np.append(0, lengths.cumsum())
        scales = 1 / power_of_two(np.maximum.reduceat(np.abs(data), starts[:-1]))
        scales[np.logical_and.reduceat(data == np.rint(data), starts[:-1]) & (scales > 2**-10)] = (
            1  # whole ones stay so
        )
        entries = data * np.repeat(scales, lengths), np.concatenate(columns), starts
        self.rows = sp.vstack(
            [self.rows, sp.csr_array(entries, (len(cuts), self.rows.shape[1]))], format="csr"
        )
        self.sides, self.sources = np.append(self.sides, sides * scales), np.append(self.sources, sources)

    def choose(self, x: Floats, is_inside: np.ndarray, most: int, most_entries: float) -> np.ndarray:
        """Deep cuts that are not nearly parallel. Depth counts mainly the columns inside their bounds."""
        squares, lengths = self.rows.power(2), np.diff(self.rows.indptr)
        norms, excess = np.sqrt(np.asarray(squares @ np.ones(len(x)))), self.rows @ x - self.sides
        scores = excess / (np.sqrt(np.asarray(squares @ is_inside)) + 0.1 * norms) / lengths**0.25
        broken = np.flatnonzero(excess > LEAST_EFFICACY * norms)
        broken = broken[np.argsort(-scores[broken], kind="stable")[: settings.cuts.most_candidates]]
        directions = self.rows[broken]
        directions.data /= np.repeat(norms[broken], lengths[broken])
        is_open, starts = np.ones(len(broken), bool), directions.indptr
        chosen: list[int] = []
        for k, cut in enumerate(broken.tolist()):
            if (
                len(chosen) == most
                or most_entries < 0
                or scores[cut] < settings.cuts.least_score_share * scores[broken[0]]
            ):
                break
            if is_open[k]:
                chosen.append(cut)
                direction, span = np.zeros(len(x)), slice(starts[k], starts[k + 1])
                direction[directions.indices[span]] = directions.data[span]
                is_open &= directions @ direction <= settings.cuts.most_cosine
                most_entries -= lengths[cut]
        return np.array(chosen, np.intp)

    def trimmed_to(self, active: np.ndarray) -> np.ndarray:
        """Forget the oldest of the others, if there are many. Returns the active cuts' new places."""
        is_kept = np.arange(len(self.sides)) >= len(self.sides) - settings.cuts.most_kept
        is_kept[active] = True
        if not is_kept.all():
            self.rows, self.sides, self.sources = (
                self.rows[is_kept],
                self.sides[is_kept],
                self.sources[is_kept],
            )
        return np.asarray((is_kept.cumsum() - 1)[active])
