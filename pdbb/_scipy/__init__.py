"""SciPy's `linprog` and `milp`. `scipy.optimize` is slow to import, so it is loaded at the first call."""

from pdbb._scipy.linear import linprog
from pdbb._scipy.mixed import milp

__all__ = ["linprog", "milp"]
