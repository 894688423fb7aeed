"""The generated cases that the benchmarks solve."""

from functools import lru_cache

from pdbb import cane
from pdbb.cane._generate import generate_case
from pdbb.cane._model import build_problem


@lru_cache(maxsize=2)
def family_problem(family, plots, seed=1, varieties=20):
    return build_problem(cane.Case(**generate_case(family, plots, varieties=varieties, seed=seed)))
