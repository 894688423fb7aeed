"""Time and memory from CSV files to a written plan, as the case grows. Each run is a process of its own."""

import itertools
import math
import multiprocessing
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from families import FAMILIES, family_problem
from report import table

import pdbb
from pdbb import cane
from pdbb.cane._case.generate import write_generated

SIZES = (10_000, 100_000, 1_000_000)
ROOT_SIZES = (50, 500, 5000, 20_000, 100_000)


def plan_from_files(folder):
    started = time.perf_counter()
    case = cane.read_case(folder)
    read = time.perf_counter()
    plan = cane.plan(case)
    planned = time.perf_counter()
    assert plan.result.status == "optimal"
    plan.write(folder.with_suffix(".csv"))
    ended, solving = time.perf_counter(), plan.result.seconds
    seconds = read - started, planned - read - solving, solving, ended - planned, ended - started
    return seconds, peak_gibibytes()


def peak_gibibytes():
    """Of this process, on Linux. getrusage would also count what its parent held."""
    status = Path("/proc/self/status")
    return int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) / 2**20 if status.exists() else math.nan


def thread_gain(family, plots):
    problem = family_problem(family, plots)
    seconds, plans = {1: [], 2: []}, set()
    for threads in (1, 2) * 3:
        result = pdbb.solve(problem, threads=threads)
        seconds[threads].append(result.seconds)
        plans.add(result.x.nonzero()[0].tobytes())
    assert len(plans) == 1
    return min(seconds[1]) / min(seconds[2])


def alone(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def median_runs(family, sizes, repeats):
    """For each size, the run whose total is the median. The sizes take turns, as machines drift."""
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, str(plots)) for plots in sizes]
        for plots, folder in zip(sizes, folders, strict=True):
            write_generated(family, plots, folder)
        rounds = [[alone(plan_from_files, folder) for folder in folders] for _ in range(repeats)]
    return [sorted(runs, key=lambda run: run[0][-1])[repeats // 2] for runs in zip(*rounds, strict=True)]


def scale_section(sizes=SIZES, repeats=3):
    rows = []
    for family in FAMILIES:
        before = None
        for plots, (seconds, peak) in zip(sizes, median_runs(family, sizes, repeats), strict=True):
            step, before = f"{seconds[-1] / before:.1f}×" if before else "", seconds[-1]
            gain = alone(thread_gain, family, plots)
            rows.append(
                [family, f"{plots:,}", *(f"{s:.2f}" for s in seconds), step, f"{peak:.2f}", f"{gain:.2f}×"]
            )
    header = ["family", "plots", "read, s", "build and check, s", "solve, s", "write, s", "total, s", "step"]
    return table([*header, "peak, GiB", "solve on 2 threads"], rows)


def iterations_section(sizes=ROOT_SIZES):
    most = {
        (family, plots): max(
            pdbb.solve(family_problem(family, plots, seed), relax=True).iterations for seed in range(1, 6)
        )
        for family, plots in itertools.product(FAMILIES, sizes)
    }
    rows = [[family, *(most[family, plots] for plots in sizes)] for family in FAMILIES]
    return table(["plots", *(f"{plots:,}" for plots in sizes)], rows)
