"""The sugarcane planner: give each plot of a mill one variety, at least cost and within its limits."""

from pdbb.cane._case import Case
from pdbb.cane._folder import read_case
from pdbb.cane._plan import Plan, plan
from pdbb.cane._study.frontier import Frontier, frontier
from pdbb.cane._study.sweep import Sweep, sweep

__all__ = ["Case", "Frontier", "Plan", "Sweep", "frontier", "plan", "read_case", "sweep"]
