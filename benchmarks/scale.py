"""Iterations as the case grows, and a measurement in a process of its own."""

import itertools
import math
import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from families import FAMILIES, family_problem
from report import table

import pdbb

ROOT_SIZES = (50, 500, 5000, 20_000, 100_000)


def peak_gibibytes():
    """Of this process, on Linux. getrusage would also count what its parent held."""
    status = Path("/proc/self/status")
    return int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) / 2**20 if status.exists() else math.nan


def alone(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def iterations_section(sizes=ROOT_SIZES):
    most = {
        (family, plots): max(
            pdbb.solve(family_problem(family, plots, seed), relax=True).iterations for seed in range(1, 6)
        )
        for family, plots in itertools.product(FAMILIES, sizes)
    }
    rows = [[family, *(most[family, plots] for plots in sizes)] for family in FAMILIES]
    return table(["plots", *(f"{plots:,}" for plots in sizes)], rows)
