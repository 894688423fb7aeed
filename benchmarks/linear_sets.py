"""The sections on the public sets that measure LPs, the simplex, and the reading of MPS files."""

import math
import statistics
import time
import timeit
from functools import partial

import highspy
import numpy as np
from peers import in_own_process, run_highs
from public_sets import read, references
from report import table, times
from resolves import resolve_ratio
from testsets import SECONDS, distance, listed, name_of, shifted_mean, side_by_side, solved

import pdbb
from pdbb._core.ipm.iteration import Outcome
from pdbb._core.simplex.simplex import Simplex
from pdbb._solver.model import build_model

LONG_SECONDS = 600


def against(peer, ours, theirs):
    """Return the rows of a table that compare the seconds of each side."""
    means = f"{shifted_mean(ours):.3f} s; {peer} {shifted_mean(theirs):.3f} s"
    return [
        ["Geometric mean time, shifted by 0.1 s", means],
        ["Total time", f"{sum(ours):.0f} s; {peer} {sum(theirs):.0f} s"],
        [f"Slower than {peer}", f"{sum(a > b for a, b in zip(ours, theirs, strict=True))} of {len(ours)}"],
    ]


def tally(is_right):
    """Return a cell that counts the files that came out right, from a flag for each, and names the rest."""
    missed = [name for name, flag in is_right.items() if not flag]
    return f"{len(is_right) - len(missed)} of {len(is_right)}; missed: {listed(missed)}"


def by_file(journal, folder, measure):
    """Return `measure(row, path)` for each file of a set, by name."""
    return {
        name_of(row): journal.once(f"{folder.name}/{name_of(row)}", measure, row, folder / row["file"])
        for row in references(folder)
    }


def highs_seconds(problem, method):
    """Return the time of one of HiGHS's interior-point methods, with crossover."""
    return in_own_process(partial(run_highs, problem, lp_method=method, crossover="on"), SECONDS).seconds


def netlib_run(row, path):
    """Return the figures of one LP by name."""
    problem = read(path)
    ipx = highs_seconds(problem, "ipx")
    result = solved(row, problem, time_limit=SECONDS)
    is_vertex = result.x is not None and inside_count(problem, result.x) <= problem.A.shape[0]
    is_right = result.status == "optimal" and distance(row, result) <= 1e-9 and is_vertex
    return {"is_right": is_right, "iterations": result.iterations, "seconds": result.seconds, "ipx": ipx}


def netlib_section(journal, sets):
    """Solve Netlib's LPs against IPX, and refute its infeasible ones."""
    runs = by_file(journal, sets / "netlib", netlib_run)
    refuted = by_file(journal, sets / "netlib-infeas", lambda _, path: is_refuted(read(path)))
    slowness = {name: run["seconds"] / run["ipx"] for name, run in runs.items()}
    worst = max(slowness, key=slowness.get)
    rows = [
        ["At a vertex, within 1e-9 of the reference", tally({name: runs[name]["is_right"] for name in runs})],
        ["Median iterations", statistics.median(run["iterations"] for run in runs.values())],
        *against("IPX", [run["seconds"] for run in runs.values()], [run["ipx"] for run in runs.values()]),
        ["Slowest against IPX", f"{times(slowness[worst])} (`{worst}`, in {runs[worst]['seconds']:.3f} s)"],
        ["Infeasible ones proved so", tally(refuted)],
    ]
    return table(["Netlib", "result"], rows)


def inside_count(problem, x):
    """Count the columns and rows strictly within their bounds. At a vertex, only basic ones can be."""
    values, sizes = np.r_[x, problem.A @ x], np.r_[np.abs(x), abs(problem.A) @ np.abs(x)]
    lower, upper = np.r_[problem.lower, problem.row_lower], np.r_[problem.upper, problem.row_upper]
    room = np.minimum(values - lower, upper - values)
    return np.count_nonzero((room > 1e-9 * (1 + sizes)) & ((room < np.inf) | (values != 0)))


def is_refuted(problem):
    """Return whether the LP is proved infeasible. If not, it must be so at a far finer tolerance."""
    result = pdbb.solve(problem)
    if result.status != "infeasible":
        activity = problem.A @ result.x
        assert np.maximum(problem.row_lower - activity, activity - problem.row_upper).max() <= 1e-7
        assert pdbb.solve(problem, feasibility_tolerance=1e-12).status == "infeasible"
    return result.status == "infeasible"


def by_simplex(problem):
    """Return the objective that the simplex alone reaches, or None, and its seconds."""
    started = time.perf_counter()
    simplex = Simplex(build_model(problem, True)[0], lambda: None)
    is_solved = simplex.solve() == Outcome.SOLVED
    return simplex.objective if is_solved else None, time.perf_counter() - started


def simplex_runs(folder):
    """Return for each file, by name, whether our simplex is right, its seconds, and HiGHS's."""
    rows = references(folder)
    problems = [read(folder / row["file"]) for row in rows]
    ours, theirs = side_by_side(problems, map(by_simplex, problems), LONG_SECONDS, lp_method="simplex")
    runs = {}
    for row, (objective, seconds), peer in zip(rows, ours, theirs, strict=True):
        is_right = objective is not None and math.isclose(objective, float(row["objective"]), rel_tol=1e-9)
        runs[name_of(row)] = (is_right, seconds, peer.seconds)
    return runs


def simplex_section(journal, sets):
    """Solve Netlib by the simplex alone, against HiGHS's."""
    runs = journal.once("netlib", simplex_runs, sets / "netlib")
    is_right, ours, theirs = zip(*runs.values(), strict=True)
    rows = [
        ["Within 1e-9 of the reference", tally(dict(zip(runs, is_right, strict=True)))],
        *against("HiGHS", ours, theirs),
    ]
    return table(["Netlib, by the simplex alone", "result"], rows)


def resolve_section(journal, sets):
    """Time the simplex against the interior-point method after one branching, over MIPLIB 3."""
    measured = by_file(journal, sets / "miplib3", lambda _, path: resolve_ratio(read(path)))
    ratios = {name: ratio for name, ratio in measured.items() if ratio}
    worst, best = (extreme(ratios, key=ratios.get) for extreme in (min, max))
    return (
        f"Over {len(ratios)} of MIPLIB 3, the median is {statistics.median(ratios.values()):.0f}×. "
        f"The worst is {ratios[worst]:.1f}× ({worst}), and the best {ratios[best]:.0f}× ({best})."
    )


def form_status(row, path):
    """Return a file's status, which must be its reference's. A file that we refuse is "unsupported"."""
    try:
        problem = read(path)
    except pdbb.InputError:
        assert row["status"] == "unsupported", row
    else:
        assert row["status"] != "unsupported", row
        assert solved(row, problem, gap=0).status == row["status"], row
    return row["status"]


def forms_section(journal, sets):
    """Read and solve other solvers' test files."""
    folder = sets / "mps-forms"
    statuses = [
        journal.once(row["file"], form_status, row, folder / row["file"]) for row in references(folder)
    ]
    refused = statuses.count("unsupported")
    return (
        f"{len(statuses) - refused} files give their reference answer. The {refused} not linear are refused."
    )


def kennington_run(row, path):
    """Return the seconds of pdbb, of IPX and of HiPO."""
    problem = read(path)
    peers = [highs_seconds(problem, method) for method in ("ipx", "hipo")]
    result = solved(row, problem, threads=1)
    assert result.status == "optimal", row
    return result.seconds, *peers


def kennington_section(journal, sets):
    """Solve the Kennington LPs against HiGHS's two interior-point methods."""
    lines = [
        [name, *(f"{seconds:.2f}" for seconds in (ours, *peers)), f"{ours / min(peers):.2f}×"]
        for name, (ours, *peers) in by_file(journal, sets / "kennington", kennington_run).items()
    ]
    return table(["file", "pdbb, s", "IPX, s", "HiPO, s", "pdbb's time against the faster"], lines)


def read_by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))


def reading_seconds(_, path):
    """Return our time to read a file and HiGHS's, each the least of three."""
    return [min(timeit.repeat(partial(reader, path), number=1, repeat=3)) for reader in (read, read_by_highs)]


def reading_section(journal, sets):
    """Time reading Netlib and MIPLIB 3."""
    by_set = [by_file(journal, sets / name, reading_seconds) for name in ("netlib", "miplib3")]
    seconds = np.array([pair for files in by_set for pair in files.values()])
    is_small = seconds[:, 1] < 0.005
    rows = []
    for label, chosen in (("under 5 ms", is_small), ("more", ~is_small), ("any", slice(None))):
        ours, theirs = seconds[chosen].T
        totals = [f"{ours.sum():.2f}", f"{theirs.sum():.2f}", f"{ours.sum() / theirs.sum():.2f}×"]
        rows.append([label, len(ours), *totals, f"{(ours / theirs).max():.1f}×"])
    return table(["files that take HiGHS", "count", "`read_mps`, s", "HiGHS, s", "ratio", "worst"], rows)
