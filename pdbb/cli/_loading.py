"""Loading the libraries at the start of a command, which takes most of the time of a small one."""

import gc
import os
import sys
from importlib import import_module
from types import ModuleType

# SciPy imports every part of NumPy by name, though a command seldom or never calls these.
RARE_PARTS_OF_NUMPY = ("f2py", "testing", "polynomial", "fft", "ctypeslib", "ma", "char", "rec")


def load_planner() -> None:
    """Import the planner, and with it the solver, NumPy and SciPy, as quickly as Python allows.

    A program that calls the command in its own process has NumPy already, and is left as it is.
    """
    if "numpy" in sys.modules or not gc.isenabled():
        return
    # A solve holds BLAS to one thread anyway, and its idle threads spin for a tenth of a second.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()  # what an import makes is kept, so collections would search it in vain
    try:
        for part in RARE_PARTS_OF_NUMPY:
            _load_on_first_use(part)
        import_module("pdbb.cane")
    finally:
        gc.freeze()
        gc.enable()


def _load_on_first_use(part: str) -> None:
    """Give NumPy a stand-in for one of its parts. The first use imports the part, which takes its place."""
    name = f"numpy.{part}"
    stand_in = ModuleType(name)
    vars(stand_in)["__getattr__"] = lambda attribute: getattr(import_module(name), attribute)
    # The standard library's LazyLoader would do, but before Python 3.11.9 two threads can break it.
    vars(import_module("numpy")).setdefault(part, stand_in)
