"""Files as people save them, to tables, and those to the checked parts of a case."""

from pdbb.cane._reading.headers import Wanted
from pdbb.cane._reading.tables import load_table, read_table

__all__ = ["Wanted", "load_table", "read_table"]
