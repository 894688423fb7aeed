"""A mill's case: its format, its files, and the checked and read-only Case."""

from pdbb.cane._case.case import Case

__all__ = ["Case"]  # pickles of the first release look for it here
