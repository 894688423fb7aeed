"""Reading large LP files, against HiGHS."""

import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from report import table
from scale import alone
from solve_once import peak_gibibytes

import pdbb

SHAPES = ((2000, 50_000, 3_000_000), (20_000, 500_000, 1_500_000), (300_000, 300_000, 900_000))


def random_program(rows, columns, entries):
    """Return a random integer program with about this many entries."""
    rng = np.random.default_rng(0)
    places = (rng.integers(0, rows, entries), rng.integers(0, columns, entries))
    A = sp.csc_array((rng.integers(1, 10_000, entries) / 100, places), shape=(rows, columns))
    return pdbb.Problem(rng.random(columns), A, -np.inf, rng.random(rows), 0, 5, True)


def reading(path):
    """Return our processor seconds to read the file, the GiB that this adds at its peak, and HiGHS's time."""
    read_lp, idle = pdbb.read_lp, peak_gibibytes()
    started = time.process_time()
    read_lp(path)
    ours, peak = time.process_time() - started, peak_gibibytes() - idle

    from linear_sets import read_by_highs  # only now, so that HiGHS adds nothing to the peak

    started = time.process_time()
    read_by_highs(path)
    return ours, peak, time.process_time() - started


def written_and_read(shape):
    """Return the bytes of a random program's file, and then the figures of `reading` it."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "model.lp")
        pdbb.write_lp(random_program(*shape), path)
        return path.stat().st_size, *alone(reading, path)


def lp_reading_section(journal, shapes=SHAPES):
    """Time reading a file of each shape, which is its rows, columns and entries."""
    rows = []
    for shape in shapes:
        size, ours, peak, theirs = journal.once(" by ".join(map(str, shape)), written_and_read, shape)
        figures = [f"{size / 2**20:.0f}", f"{ours:.1f}", f"{theirs:.1f}", f"{1024 * peak:.0f}"]
        rows.append([*(f"{count:,}" for count in shape), *figures])
    header = ["rows", "columns", "entries", "MiB of text", "`read_lp`, s", "HiGHS, s", "our peak, MiB"]
    return table(header, rows)
