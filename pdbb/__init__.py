"""Linear and integer programming by a primal-dual interior-point method with branch-and-bound."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pdbb._errors import InputError
    from pdbb._mps import read_mps, write_mps
    from pdbb._problem import Problem
    from pdbb._result import Progress, Result
    from pdbb._scipy import linprog, milp
    from pdbb._solver import solve
    from pdbb._status import Status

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
_HOMES = ("_errors", "_status", "_problem", "_result", "_solver", "_mps", "_scipy")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """The first name that is used loads them all, so that `pdbb --help` can load none."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        for home in _HOMES:
            for public, value in vars(import_module(f"{__name__}.{home}")).items():
                if public in __all__:
                    globals().setdefault(public, value)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
