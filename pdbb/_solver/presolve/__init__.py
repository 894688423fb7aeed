"""A small presolve: rules that only move bounds and drop rows, so that duals are easy to restore."""

from pdbb._solver.presolve.rounds import Presolved, presolve

__all__ = ["Presolved", "presolve"]
