"""The arguments of `solve`, checked."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from pdbb._core.tolerances import FEASIBILITY_TOLERANCE_RANGE
from pdbb._errors import InputError
from pdbb._result import Progress

METHODS = ("exact", "paper")


@dataclass(frozen=True, kw_only=True)
class Options:
    gap: float = 1e-4
    time_limit: float | None = None
    node_limit: int | None = None
    threads: int | None = None
    relax: bool = False
    method: str = "exact"
    callback: Callable[[Progress], object] | None = None
    crossover: bool = True
    feasibility_tolerance: float | None = None

    def __post_init__(self) -> None:
        _require("gap", self.gap, Real, 0, "a number")
        if math.isinf(self.gap):
            raise InputError("gap must be finite")
        if self.time_limit is not None:
            _require("time_limit", self.time_limit, Real, 0, "a number of seconds")
        if self.node_limit is not None:
            _require("node_limit", self.node_limit, Integral, 0, "a whole number")
        if self.threads is not None:
            _require("threads", self.threads, Integral, 1, "a whole number")
        for name in ("relax", "crossover"):
            if not isinstance(getattr(self, name), bool | np.bool_ | int):
                raise InputError(f"{name} must be True or False, not {getattr(self, name)!r}")
        least, most = FEASIBILITY_TOLERANCE_RANGE
        tolerance = self.feasibility_tolerance
        if tolerance is not None and not (isinstance(tolerance, Real) and least <= float(tolerance) <= most):
            raise InputError(
                f"feasibility_tolerance must be a number from {least:g} to {most:g}, not {tolerance!r}"
            )
        if self.method not in METHODS:
            raise InputError(f"method must be 'exact' or 'paper', not {self.method!r}")
        if self.callback is not None and not callable(self.callback):
            raise InputError(f"callback must be a function, not {self.callback!r}")

    @property
    def thread_count(self) -> int:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return min(self.threads or cores, cores)


def _require(name: str, value: float, kind: type, least: int, noun: str) -> None:
    if isinstance(value, bool) or not isinstance(value, kind) or not value >= least:
        raise InputError(f"{name} must be {noun}, {least} or more, not {value!r}")
