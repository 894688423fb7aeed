"""Presolve. A linear program gets only the rules whose duals are easy to restore."""

from pdbb._solver.presolve.rounds import Presolved, presolve

__all__ = ["Presolved", "presolve"]
