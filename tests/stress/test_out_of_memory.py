"""Wherever a large allocation fails it is a MemoryError, and the process goes on."""

from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from families import family_problem
from process_caps import memory_cap, unless_sanitized
from workbooks import PLOTS, ods_cell, ods_parts, ods_row, xls_content, xlsx_parts, zipped

import pdbb
from pdbb._core import blocks
from pdbb._tables.files.workbook import Workbook


def packing(rows, columns, entries):
    rng = np.random.default_rng(0)
    places = rng.integers(rows, size=entries), rng.integers(columns, size=entries)
    A = sp.csr_array((rng.uniform(1, 9, entries), places), (rows, columns))
    return pdbb.Problem(rng.uniform(1, 9, columns), A, -np.inf, A.sum(axis=1) / 2, 0, 1, maximize=True)


PROBLEMS = {
    "assignment": lambda: family_problem("mill", 20_000),
    "dense": lambda: packing(500, 900, 150_000),
    "sparse": lambda: packing(16_000, 24_000, 30_000),
}


def outcomes_as_memory_grows(name, threads, is_first):
    if not is_first:  # then BLAS has its buffers, and our own arrays are the ones to fail
        pdbb.solve(packing(2, 3, 4))
    blocks.ENTRIES_PER_BLOCK = 50_000
    solve, problem, outcomes = pdbb.solve, PROBLEMS[name](), []  # the first use of a name loads the package
    for mebibytes in (0, *np.geomspace(0.25, 2048, 40)):
        try:
            with memory_cap(int(mebibytes * 2**20)):
                status = solve(problem, threads=threads).status
        except MemoryError:
            outcomes.append("no memory")
        else:
            return [*outcomes, status]
    return outcomes


@unless_sanitized
@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize(("threads", "is_first"), [(1, True), (1, False), (2, False)])
def test_a_solve_fails_cleanly_until_it_has_room(isolated, name, threads, is_first):
    outcomes = isolated(outcomes_as_memory_grows, name, threads, is_first, seconds=60, gibibytes=None)
    assert (outcomes[0], outcomes[-1]) == ("no memory", "optimal")


WIDE_SHEETS = {  # each spans 4,000 rows by 250 columns, which the reader fills
    "xlsx": lambda: zipped(xlsx_parts(more=b'<row r="4000"><c r="IP4000"><v>1</v></c></row>')),
    "xls": lambda: xls_content(PLOTS, (3999, 249)),
    "ods": lambda: zipped(
        ods_parts(more=ods_row(ods_cell(), repeats=3996) + ods_row(ods_cell(None, 249), ods_cell(1)))
    ),
}


def rows_as_memory_grows(content):
    outcomes = []
    for mebibytes in np.geomspace(4, 512, 15):
        try:
            with memory_cap(int(mebibytes * 2**20)):
                return [*outcomes, sum(1 for _ in Workbook(Path("plots"), content).rows("plots"))]
        except MemoryError:
            outcomes.append("no memory")
    return outcomes


@unless_sanitized
@pytest.mark.parametrize("kind", WIDE_SHEETS)
def test_a_workbook_fails_cleanly_until_it_has_room(isolated, kind):
    outcomes = isolated(rows_as_memory_grows, WIDE_SHEETS[kind](), gibibytes=None)
    assert (outcomes[0], outcomes[-1]) == ("no memory", 4000)
