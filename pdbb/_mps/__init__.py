"""Problems as MPS files."""

from pdbb._mps.reader import read_mps
from pdbb._mps.writer import write_mps

__all__ = ["read_mps", "write_mps"]
