"""The compiled modules, built from src/."""

import sys
from importlib.util import find_spec
from pathlib import Path

# A checkout shadows the installed package and holds no binaries: borrow the installed ones.
# The subpackages extend their paths likewise.
if find_spec(f"{__name__}.cython_support") is None:
    __path__.extend(str(Path(entry, "pdbb", "_core")) for entry in sys.path)
    if find_spec(f"{__name__}.cython_support") is None:
        raise ImportError("pdbb's compiled core is not built: run `pip install .` in the checkout")
