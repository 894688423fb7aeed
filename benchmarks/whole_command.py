"""The whole of `pdbb plan`, from CSV files to a CSV file, beside the first release."""

import hashlib
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from report import table

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "c07c991"
SIZES = (10_000, 100_000, 1_000_000)


def released_python():
    """Of an environment in which the release is installed from this repository."""
    place = ROOT / "build" / RELEASE
    if not (place / "bin/pdbb").exists():
        subprocess.run([sys.executable, "-m", "venv", place], check=True)
        subprocess.run([place / "bin/pip", "install", "-q", f"git+{ROOT.as_uri()}@{RELEASE}"], check=True)
    return place / "bin/python"


def run(python, folder, threads):
    """Seconds, peak GiB on Linux, and the plan."""
    command = [python, "-m", "pdbb", "plan", folder.name, "--out", "plan.csv", "--threads", str(threads)]
    started = time.perf_counter()
    with subprocess.Popen(
        command, cwd=folder.parent, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
    assert status == 0
    with (folder.parent / "plan.csv").open("rb") as plan:
        return (
            seconds,
            usage.ru_maxrss / 2**20,
            (plan.readline(), hashlib.file_digest(plan, "sha256").digest()),
        )


def measured(folder, release, repeats):
    """Median seconds and memory: of the release and of today on two threads, and of today on one."""
    ways = (release, 2), (sys.executable, 2), (sys.executable, 1)
    rounds = [[run(python, folder, threads) for python, threads in ways] for _ in range(repeats)]
    old, two, one = (plan for _, _, plan in rounds[0])
    assert (two, two[0]) == (one, old[0])
    return [[statistics.median(runs[way][part] for runs in rounds) for part in (0, 1)] for way in range(3)]


def scale_section(sizes=SIZES, repeats=5, release=None):
    rows, release = [], release or released_python()
    for family, plots in ((family, plots) for family in ("paper", "mill") for plots in sizes):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, "case")
            subprocess.run([sys.executable, "-m", "pdbb", "generate", family, str(plots), folder], check=True)
            old, new, single = measured(folder, release, repeats)
        figures = [f"{figure:.2f}" for figure in (*new, *old)]
        ratios = [f"**{old[0] / new[0]:.1f}×**", f"{new[1] / old[1]:.0%}", f"{single[0] / new[0]:.2f}×"]
        rows.append([family, f"{plots:,}", *figures, *ratios])
    header = [
        "family",
        "plots",
        "s",
        "peak, GiB",
        f"{RELEASE}, s",
        "its peak, GiB",
        "sooner",
        "of its memory",
    ]
    return table([*header, "two threads over one"], rows)
