"""A model that presolve has changed, and the steps that give the original's duals back."""

from typing import NamedTuple, Protocol

import numpy as np

from pdbb._arrays import Flags, Floats
from pdbb._solver.model import Model


class Step(Protocol):
    def original_duals(self, duals: Floats, is_ray: bool) -> Floats:
        """The duals of the coupling rows before this step, from those after it. A ray has no costs."""


class IdleRows(NamedTuple):
    """The rows that were not kept could never bind, and so have no price."""

    is_kept: Flags

    def original_duals(self, duals: Floats, is_ray: bool) -> Floats:
        restored = np.zeros(len(self.is_kept))
        restored[self.is_kept] = duals
        return restored


class Presolved(NamedTuple):
    model: Model
    steps: tuple[Step, ...] = ()  # the earliest first. An integer program needs none

    def then(self, model: Model, *steps: Step) -> "Presolved":
        """After a further change."""
        return Presolved(model, () if model.integer.any() else (*self.steps, *steps))

    def with_only_rows(self, is_kept: Flags) -> "Presolved":
        """Without rows that can never bind."""
        return self if is_kept.all() else self.then(self.model.with_only_rows(is_kept), IdleRows(is_kept))

    def original_duals(self, duals: Floats, is_ray: bool = False) -> Floats:
        for step in reversed(self.steps):
            duals = step.original_duals(duals, is_ray)
        return duals
