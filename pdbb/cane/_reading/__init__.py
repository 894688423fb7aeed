"""Files as people save them, to tables."""

from pdbb.cane._reading.headers import Wanted
from pdbb.cane._reading.tables import load_table, prepared, read_table

__all__ = ["Wanted", "load_table", "prepared", "read_table"]
