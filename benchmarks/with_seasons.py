"""The families with periods and seasons, against HiGHS and SCIP on the listed matrix."""

import contextlib
import io
import math
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pytest
from peers import GAP, in_own_process, run_highs, run_scip
from report import table
from scale import alone, peak_gibibytes

import pdbb
from pdbb import cane
from pdbb.cane._case.generate import generate_case, write_generated
from pdbb.cane._model.vectors import build_problem
from pdbb.cli import main

PEER_SECONDS, OWN_SECONDS = 25, 120
SMALL_SECONDS = 10  # ours, where the peers run too


class Trial(NamedTuple):
    family: str
    plots: int
    gap: float | None = GAP  # None for the relaxation
    periods: int | None = None
    block: int = 1
    has_peers: bool = True
    varieties: int = 20

    @property
    def goal(self):
        return f"{self.gap:.2%}" if self.gap else "relaxation"

    @property
    def label(self):
        notes = [f"in blocks of {self.block}"] * (self.block > 1)
        notes += [f"{self.periods} periods"] * bool(self.periods)
        notes += [f"{self.varieties} varieties"] * (self.varieties != self._field_defaults["varieties"])
        return ", ".join([f"{self.plots:,}", *notes])


TRIALS = (
    Trial("renewal", 500, None),
    Trial("renewal", 500, 2e-3),
    Trial("renewal", 5000, 2e-3, block=8),
    Trial("renewal", 5000, has_peers=False),
    Trial("renewal", 5000, periods=8, has_peers=False),
    Trial("renewal", 100_000, has_peers=False),
    Trial("harvest", 200),
    Trial("harvest", 500),
    Trial("harvest", 5000),
    Trial("harvest", 100_000, has_peers=False),
    Trial("nursery", 600),
    Trial("nursery", 5000),
)
MANY_LIMITS = (
    *(Trial("renewal", 5000, 2e-3, periods, has_peers=False) for periods in (16, 24, 36)),
    Trial("renewal", 5000, 2e-3, has_peers=False, varieties=200),
)


def case_of(trial, seed):
    tables = generate_case(trial.family, trial.plots, trial.varieties, seed, trial.periods, trial.block)
    return cane.Case(**tables)


def race(trial, seed):
    """The gap if it is open; seconds of the plan, of the matrix and of each peer, and whether that ended."""
    case = case_of(trial, seed)
    options = {"relax": trial.gap is None, "gap": trial.gap or 0, "threads": 1, "time_limit": OWN_SECONDS}
    if trial.has_peers:
        options["time_limit"] = SMALL_SECONDS
    result = cane.plan(case, **options).result
    left = 0 if result.status == "optimal" else result.gap
    if not trial.has_peers:
        return [left, result.seconds]
    problem = build_problem(case)
    listed = result if left else pdbb.solve(problem, **options)
    if trial.gap is None:
        runs, limit = [partial(run_highs, problem, lp_method="simplex")], OWN_SECONDS
    else:
        runs, limit = [partial(run, problem, gap=trial.gap) for run in (run_highs, run_scip)], PEER_SECONDS
    with ThreadPoolExecutor(2) as pool:
        peers = list(pool.map(partial(in_own_process, time_limit=limit), runs))
    for peer in peers:  # these are maximised
        for ours in (result, listed):
            assert peer.status != "infeasible", peer
            assert not ours.bound * (1 + 1e-6) < peer.objective < math.inf, peer
            assert not peer.bound < ours.objective * (1 - 1e-6), peer
    print(trial, seed, result.seconds, listed.seconds, peers, file=sys.stderr)
    return [
        left,
        result.seconds,
        listed.seconds,
        *([peer.seconds, peer.status == "optimal"] for peer in peers),
    ]


def cells(races):
    gaps, races = [race[0] for race in races if race[0]], [race[1:] for race in races]
    ours = [race[0] for race in races]
    row = [f"{statistics.geometric_mean(ours):.2f}", f"{max(ours):.2f}"]
    if gaps:
        row[1] = f"{len(gaps)} stopped at {max(ours):.0f}, with gaps to {max(gaps):.3%}"
    if len(races[0]) == 1:
        return [*row, "", "", ""]
    row.append(f"{statistics.geometric_mean(race[1] for race in races):.2f}")
    for peer in zip(*(race[2:] for race in races), strict=True):
        seconds, is_proved = zip(*peer, strict=True)
        ratios = [theirs / own for theirs, own in zip(seconds, ours, strict=True)]
        stopped = f" ({is_proved.count(False)} stopped)" * (not all(is_proved))
        row.append(
            f"{statistics.geometric_mean(seconds):.1f}{stopped}: "
            f"**{statistics.geometric_mean(ratios):,.0f}×**, at worst {min(ratios):,.0f}×"
        )
    return row + [""] * (5 - len(row))


def whole_command(folder):
    started = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()), pytest.raises(SystemExit, match=r"^0$"):
        main(["plan", str(folder), "--quiet", "--out", str(folder.with_suffix(".csv"))])
    return time.perf_counter() - started, peak_gibibytes()


def seasons_section(journal, trials=TRIALS, seeds=range(1, 6), largest=100_000):
    rows = [
        [trial.family, trial.label, trial.goal, *cells([journal.once(race, trial, seed) for seed in seeds])]
        for trial in trials
    ]
    runs = []
    for seed in seeds:
        with tempfile.TemporaryDirectory() as scratch:
            write_generated("renewal", largest, Path(scratch, "case"), seed=seed)
            runs.append(alone(whole_command, Path(scratch, "case")))
    seconds, peaks = zip(*runs, strict=True)
    header = ["family", "plots", "gap", "plan, s", "slowest, s", "matrix, s", "HiGHS, s", "SCIP, s"]
    return (
        f"{table(header, rows)}\n\n`pdbb plan` on `renewal` at {largest:,} plots, from CSV files to a CSV "
        f"with the limits priced, takes {min(seconds):.0f} to {max(seconds):.0f} s, "
        f"and at most {max(peaks):.1f} GiB."
    )


def planned(trial, seed):
    """Seconds and peak memory, of a plan that must be proved."""
    result = cane.plan(case_of(trial, seed), gap=trial.gap, threads=1).result
    assert result.status == "optimal"
    return result.seconds, peak_gibibytes()


def yardstick_seconds(yardstick=TRIALS[0], seeds=range(1, 6)):
    """T, the time of HiGHS on a small relaxation. It is the unit for cases that no peer can hold."""
    problems = (build_problem(case_of(yardstick, seed)) for seed in seeds)
    runs = (partial(run_highs, problem, lp_method="simplex") for problem in problems)
    return statistics.geometric_mean(in_own_process(run, time_limit=OWN_SECONDS).seconds for run in runs)


def many_limits_section(trials=MANY_LIMITS, yardstick=TRIALS[0], seeds=range(1, 6)):
    unit = yardstick_seconds(yardstick, seeds)
    rows = []
    for trial in trials:
        seconds, peaks = zip(*(alone(planned, trial, seed) for seed in seeds), strict=True)
        times = [f"{time / unit:.1f}" for time in (statistics.geometric_mean(seconds), max(seconds))]
        rows.append([trial.label, trial.goal, *times, f"{max(peaks):.2f}"])
    header = ["`renewal`, plots", "gap", "time, T", "slowest, T", "peak, GiB"]
    return f"{table(header, rows)}\n\nT was {unit:.1f} s in this run."
