"""The sugarcane planner: give each plot of a mill one variety, at least cost and within its limits."""

from pdbb.cane._case import Case
from pdbb.cane._folder import read_case
from pdbb.cane._plan import Plan, plan

__all__ = ["Case", "Plan", "plan", "read_case"]
