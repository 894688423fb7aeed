"""Loading the libraries at the start of a command, which takes most of the time of a small one."""

import gc
import os
import sys
from importlib import import_module
from importlib.util import LazyLoader, find_spec, module_from_spec

# SciPy imports every part of NumPy by name, though neither it nor pdbb calls these.
UNUSED_PARTS_OF_NUMPY = ("f2py", "testing", "polynomial")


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
        for part in UNUSED_PARTS_OF_NUMPY:
            _load_on_first_use(part)
        import_module("pdbb.cane")
    finally:
        gc.freeze()
        gc.enable()


def _load_on_first_use(part: str) -> None:
    """Import a part of NumPy, but put off running it until one of its names is used."""
    numpy, name = import_module("numpy"), f"numpy.{part}"
    if name in sys.modules or (spec := find_spec(name)) is None or spec.loader is None:
        return
    spec.loader = LazyLoader(spec.loader)
    sys.modules[name] = module = module_from_spec(spec)
    spec.loader.exec_module(module)
    setattr(numpy, part, module)
