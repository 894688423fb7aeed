"""Linear and integer programming by a primal-dual interior-point method with branch-and-bound."""

from pdbb._errors import InputError
from pdbb._mps import read_mps, write_mps
from pdbb._problem import Problem
from pdbb._result import Progress, Result, Status
from pdbb._scipy import linprog, milp
from pdbb._solver import solve

__all__ = [
    "InputError",
    "Problem",
    "Progress",
    "Result",
    "Status",
    "linprog",
    "milp",
    "read_mps",
    "solve",
    "write_mps",
]

for _public in (InputError, Problem, Progress, Result, Status):  # so that pickles name no private module
    _public.__module__ = __name__
