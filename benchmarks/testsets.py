"""Solves the public test sets, checks the answers, and rewrites docs/general.md: testsets.py DIR [SECTION...]

DIR has a folder for each set, with its files and a reference.csv (file, status, objective).
"""

import csv
import gzip
import math
import statistics
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from peers import in_own_process, run_highs
from report import replace_section, table

import pdbb

PAGE = Path(__file__).resolve().parents[1] / "docs" / "general.md"
SECONDS, HARD_GAP_SECONDS = 60, 10


def references(folder):
    with (folder / "reference.csv").open() as file:
        return list(csv.DictReader(file))


def read(path):
    with warnings.catch_warnings(action="ignore"):
        return pdbb.read_mps(path)


def solved(row, problem, **options):
    """Our result, which must not contradict the reference."""
    result = pdbb.solve(problem, **options)
    print(row["file"], result, file=sys.stderr, flush=True)
    if row["status"] == "infeasible":
        assert result.x is None, row
        return result
    assert result.status not in ("infeasible", "unbounded"), row
    sign, reference = -1 if problem.maximize else 1, float(row["objective"])
    slip = 1e-6 * max(1, abs(reference))
    assert result.bound is None or sign * (result.bound - reference) <= slip, row
    assert result.x is None or row["status"] != "optimal" or sign * (result.objective - reference) >= -slip, (
        row
    )
    return result


def distance(row, result):
    reference = float(row["objective"])
    return math.inf if result.x is None else abs(result.objective - reference) / max(1, abs(reference))


def names(rows):
    return ", ".join(row["file"].split(".")[0] for row in rows) or "none"


def shifted_mean(seconds):
    return statistics.geometric_mean(s + 0.1 for s in seconds) - 0.1


def netlib_section(folder):
    runs = []
    for row in references(folder / "netlib"):
        problem = read(folder / "netlib" / row["file"])
        peer = in_own_process(partial(run_highs, problem, lp_method="ipx"), SECONDS)
        runs.append((row, solved(row, problem, time_limit=SECONDS), peer))
    missed = [row for row, result, _ in runs if result.status != "optimal" or distance(row, result) > 1e-6]
    infeasible = references(folder / "netlib-infeas")
    unproved = [
        row
        for row in infeasible
        if solved(row, read(folder / "netlib-infeas" / row["file"])).status != "infeasible"
    ]
    ours, theirs = (shifted_mean(run[side].seconds for run in runs) for side in (1, 2))
    slower = [row for row, result, peer in runs if result.seconds > peer.seconds]
    rows = [
        [
            "Optimal, within 1e-6 of the reference",
            f"{len(runs) - len(missed)} of {len(runs)}; missed: {names(missed)}",
        ],
        ["Median iterations", statistics.median(result.iterations for _, result, _ in runs)],
        ["Geometric mean time, shifted by 0.1 s", f"{ours:.3f} s; HiGHS's IPX {theirs:.3f} s"],
        ["Slower than IPX", f"{len(slower)} of {len(runs)}"],
        [
            "Infeasible ones proved so",
            f"{len(infeasible) - len(unproved)} of {len(infeasible)}; missed: {names(unproved)}",
        ],
    ]
    return table(["Netlib", "result"], rows)


def forms_section(folder):
    rows = references(folder / "mps-forms")
    for row in rows:
        try:
            problem = read(folder / "mps-forms" / row["file"])
        except pdbb.InputError:
            assert row["status"] == "unsupported", row
        else:
            assert row["status"] != "unsupported", row
            assert solved(row, problem, gap=0).status == row["status"], row
    refused = sum(row["status"] == "unsupported" for row in rows)
    return f"{len(rows) - refused} files give their reference answer. The {refused} not linear are refused."


def read_assignment(path, maximize):
    numbers = np.array(gzip.decompress(path.read_bytes()).split(), float)
    agents, jobs = numbers[:2].astype(int)
    costs, uses, capacities = np.split(numbers[2:], [agents * jobs, 2 * agents * jobs])
    pair = np.arange(agents * jobs)
    A = sp.vstack(
        [sp.coo_array((np.ones(len(pair)), (pair % jobs, pair))), sp.coo_array((uses, (pair // jobs, pair)))]
    )
    ones = np.ones(jobs)
    return pdbb.Problem(
        costs, A, np.r_[ones, np.full(agents, -np.inf)], np.r_[ones, capacities], 0, 1, True, maximize
    )


def assignment_section(folder):
    lines = []
    for label, prefix in (("gap1 to gap12", "g"), *((f"type {kind.upper()}", kind) for kind in "abcde")):
        seconds = HARD_GAP_SECONDS if prefix in "cde" else SECONDS
        runs = [
            (
                row,
                solved(
                    row,
                    read_assignment(folder / "gap" / row["file"], row["sense"] == "max"),
                    time_limit=seconds,
                ),
            )
            for row in references(folder / "gap")
            if row["file"].startswith(prefix)
        ]
        proved, slowest = sum(r.status == "optimal" for _, r in runs), max(r.seconds for _, r in runs)
        worst = max(distance(*run) for run in runs)
        lines.append([label, seconds, f"{proved} of {len(runs)}", f"{slowest:.1f}", f"{worst:.2%}"])
    return table(["set", "limit, s", "proved", "longest, s", "furthest from the reference"], lines)


def miplib_section(folder):
    """HiGHS works through the set on one core while pdbb does on another."""
    listed = references(folder / "miplib3")
    problems = [read(folder / "miplib3" / row["file"]) for row in listed]
    with ThreadPoolExecutor(1) as beside:
        peers = beside.map(lambda problem: in_own_process(partial(run_highs, problem), SECONDS), problems)
        results = list(map(partial(solved, time_limit=SECONDS, threads=1), listed, problems))
        runs = list(zip(listed, results, peers, strict=True))
    ours, theirs = ([run[0] for run in runs if run[side].status == "optimal"] for side in (1, 2))
    rows = [
        ["pdbb", f"{len(ours)} of {len(runs)}", names(ours)],
        ["HiGHS", f"{len(theirs)} of {len(runs)}", ""],
    ]
    return table([f"MIPLIB 3, {SECONDS} s each", "proved", "which"], rows)


SECTIONS = {
    "netlib": netlib_section,
    "forms": forms_section,
    "gap": assignment_section,
    "miplib": miplib_section,
}

if __name__ == "__main__":
    if len(sys.argv) < 2 or set(sys.argv[2:]) - set(SECTIONS):
        sys.exit(f"{__doc__}Sections: {', '.join(SECTIONS)}")
    for name in sys.argv[2:] or SECTIONS:
        print(text := SECTIONS[name](Path(sys.argv[1])), flush=True)
        replace_section(PAGE, name, text)
