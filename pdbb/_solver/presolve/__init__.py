"""Presolve. A linear program gets only the rules whose duals are easy to restore."""

from pdbb._solver.presolve.postsolve import Presolved
from pdbb._solver.presolve.recognition import recognise
from pdbb._solver.presolve.rounds import presolve

__all__ = ["Presolved", "presolve", "recognise"]
