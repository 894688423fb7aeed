"""Where to look for a frontier's points, and which of those found to keep."""

from collections.abc import Sequence

import numpy as np

from pdbb._result import Status
from pdbb.cane._model.limit import FRACTIONAL_TOLERANCE, WHOLE_TOLERANCE
from pdbb.cane._study.points import Point, sense


def levels(ends: Sequence[Point], second: str, count: int, gap: float) -> list[float]:
    """Even steps of the second measure, between the ends. Any finer than the gap would find only noise."""
    worst, best = (end.measures[second] for end in ends)
    resolution = max(gap, WHOLE_TOLERANCE) * max(abs(worst), abs(best))
    steps = min(count - 1, int(sense(second) * (best - worst) / resolution)) if resolution else 0
    return [worst + (best - worst) * step / steps for step in range(1, steps)]


def efficient(points: Sequence[Point], between: tuple[str, str], relax: bool) -> list[Point]:
    """Of the points that have a plan: those that no other beats, from the best of the first measure down.

    Of several with the same values, one that is proved is kept, and otherwise the earliest.
    """
    found = sorted((p for p in points if p.planting is not None), key=lambda p: p.status != Status.OPTIMAL)
    worth = np.array([[sense(name) * point.measures[name] for name in between] for point in found])
    noise = (FRACTIONAL_TOLERANCE if relax else WHOLE_TOLERANCE) * np.abs(worth)
    kept: list[int] = []
    for i in range(len(found)):
        if not (worth[kept] >= worth[i] - noise[i]).all(axis=1).any():
            kept = [j for j in kept if not (worth[i] >= worth[j] - noise[j]).all()] + [i]
    return [found[i] for i in sorted(kept, key=lambda i: -worth[i, 0])]
