"""The whole of `pdbb plan`, from CSV files to a CSV file."""

import hashlib
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from report import table

PDBB = (sys.executable, "-m", "pdbb")
SIZES = (10_000, 100_000, 1_000_000)


def run(folder, threads):
    """Seconds, peak GiB on Linux, and the plan."""
    command = [*PDBB, "plan", folder.name, "--out", "plan.csv", "--threads", str(threads)]
    started = time.perf_counter()
    with subprocess.Popen(
        command, cwd=folder.parent, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
    assert status == 0
    with (folder.parent / "plan.csv").open("rb") as plan:
        return seconds, usage.ru_maxrss / 2**20, hashlib.file_digest(plan, "sha256").digest()


def measured(folder, repeats):
    """Median seconds and memory, on two threads and on one. Both must write the same plan."""
    ways = list(zip(*([run(folder, threads) for threads in (2, 1)] for _ in range(repeats)), strict=True))
    assert len({plan for runs in ways for _, _, plan in runs}) == 1
    return [[statistics.median(one[part] for one in runs) for part in (0, 1)] for runs in ways]


def scale_section(sizes=SIZES, repeats=5):
    rows = []
    for family, plots in ((family, plots) for family in ("paper", "mill") for plots in sizes):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, "case")
            subprocess.run([*PDBB, "generate", family, str(plots), folder], check=True)
            (seconds, peak), (single, _) = measured(folder, repeats)
        rows.append([family, f"{plots:,}", f"{seconds:.2f}", f"{peak:.2f}", f"{single / seconds:.2f}×"])
    return table(["family", "plots", "s", "peak, GiB", "two threads over one"], rows)
