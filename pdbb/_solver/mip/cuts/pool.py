"""The pool of cuts, the choice of those that join the relaxation, and the reuse of an earlier solve's."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Floats, looked_up
from pdbb._core.linalg.scaling import power_of_two
from pdbb._core.settings import settings
from pdbb._core.tolerances import LEAST_EFFICACY, LONG_SUM_ROUNDING
from pdbb._solver.memory import Cuts, fingerprint_weights, matching_rows
from pdbb._solver.mip.cuts.separator import Cut
from pdbb._solver.model import Model


class CutPool:
    """The cuts `rows` @ x ≤ `sides` that have been found. `sources` gives the index of each one's
    separator.
    """

    def __init__(self, columns: int) -> None:
        self.rows: sp.csr_array[np.float64] = sp.csr_array((0, columns))
        self.sides, self.sources = np.zeros(0), np.zeros(0, np.intp)

    def add(self, cuts: Sequence[Cut], sources: Sequence[int]) -> None:
        """Append cuts, each scaled by a power of two so that its largest coefficient is near 1."""
        if not cuts:
            return
        columns, coefficients, sides = zip(*cuts, strict=True)
        lengths, data = np.array([len(part) for part in columns]), np.concatenate(coefficients)
        starts = np.append(0, lengths.cumsum())
        scales = 1 / power_of_two(np.maximum.reduceat(np.abs(data), starts[:-1]))
        is_whole = np.logical_and.reduceat(data == np.rint(data), starts[:-1])
        scales[is_whole & (scales > 2**-10)] = 1  # small whole coefficients stay whole
        entries = data * np.repeat(scales, lengths), np.concatenate(columns), starts
        self.rows = sp.vstack(
            [self.rows, sp.csr_array(entries, (len(cuts), self.rows.shape[1]))], format="csr"
        )
        self.sides, self.sources = np.append(self.sides, sides * scales), np.append(self.sources, sources)

    def choose(self, x: Floats, is_inside: np.ndarray, most: int, most_entries: float) -> np.ndarray:
        """Return the indices of the deepest cuts that `x` violates, leaving out nearly parallel ones.

        It takes at most `most`, with about `most_entries` entries in all. Depth is measured mainly over the
        columns that `is_inside` flags as strictly between their bounds.
        """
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
        """Drop the oldest cuts that are not `active`, if there are many, and return the active ones' new
        indices.
        """
        is_kept = np.arange(len(self.sides)) >= len(self.sides) - settings.cuts.most_kept
        is_kept[active] = True
        if not is_kept.all():
            self.rows = self.rows[is_kept]
            self.sides, self.sources = self.sides[is_kept], self.sources[is_kept]
        return np.asarray((is_kept.cumsum() - 1)[active])


def cuts_that_still_hold(earlier: Cuts, model: Model) -> list[Cut] | None:
    """Return an earlier solve's cuts over this model's columns, or None if they may not hold for it.

    A cut is proved for the integer points of one core, which presolve and reduced-cost fixing made for one
    objective. So it holds for a new core only if all of that one's points lie in the old.

    A column that the model lacks is taken at the value that it was fixed at, or else at 0. That is only a
    guess, but the comparison of the two models holds or fails for the very values that are guessed.
    """
    old = earlier.model
    _, here, there = np.intersect1d(model.origin, old.origin, assume_unique=True, return_indices=True)
    held = looked_up(model.fixed_columns, model.fixed_values, old.origin)
    held[there] = 0
    # A point x of the model stands for the old model's point, placing @ x + held.
    placing = sp.csr_array((np.ones(len(here)), (there, here)), shape=(old.columns, model.columns))
    lower, upper, is_whole = held.copy(), held.copy(), held == np.rint(held)
    lower[there], upper[there], is_whole[there] = model.lower[here], model.upper[here], model.integer[here]
    n = old.columns
    if (lower < old.lower[:n]).any() or (upper > old.upper[:n]).any() or (old.integer & ~is_whole).any():
        return None
    if not _implies_rows(model.ungrouped(), old.ungrouped(), placing, held):
        return None
    rows, sides = sp.csr_array(earlier.rows @ placing), earlier.sides - earlier.rows @ held
    sides += LONG_SUM_ROUNDING * (abs(earlier.rows) @ np.abs(held))
    spans = map(slice, rows.indptr[:-1], rows.indptr[1:])
    cuts = [Cut(rows.indices[span], rows.data[span], side) for span, side in zip(spans, sides, strict=True)]
    return [cut for cut in cuts if len(cut.columns)]


def _implies_rows(new: Model, old: Model, placing: "sp.csr_array[np.float64]", held: Floats) -> bool:
    """Return whether each old row follows from the new bounds, or from a new row of the same entries."""
    rows, new_rows, n = sp.csr_array(old.sparse @ placing), sp.csr_array(new.sparse), new.columns
    rows.sort_indices()
    positive, negative = rows.maximum(0), rows.minimum(0)
    least = np.asarray(positive @ new.lower[:n] + negative @ new.upper[:n])
    most = np.asarray(positive @ new.upper[:n] + negative @ new.lower[:n])
    weights = fingerprint_weights(np.arange(n))
    twin = matching_rows(np.asarray(rows @ weights), np.asarray(new_rows @ weights))
    paired = np.flatnonzero(twin >= 0)
    paired = paired[abs(rows[paired] - new_rows[twin[paired]]).sum(axis=1) == 0]
    least[paired] = np.maximum(least[paired], new.lower[n:][twin[paired]])
    most[paired] = np.minimum(most[paired], new.upper[n:][twin[paired]])
    fixed = old.activity(held)
    return bool(
        ((least + fixed >= old.lower[old.columns :]) & (most + fixed <= old.upper[old.columns :])).all()
    )
