"""A made-up mill whose farms are cut together, against HiGHS and SCIP on the exported model."""

import math
import statistics
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from make_field import make_field
from peers import in_own_process, run_highs, run_scip
from report import table
from with_seasons import PEER_SECONDS

from pdbb import cane
from pdbb.cane._model.vectors import build_problem

TOGETHER = {"harvest.together": "farm", "harvest.span": 2}


class Trial(NamedTuple):
    family: str
    plots: int
    gap: float
    has_peers: bool = False


TRIALS = (
    Trial("season", 6500, 1e-3, has_peers=True),
    Trial("july", 6500, 5e-4, has_peers=True),
    Trial("season", 65_000, 1e-3),
    Trial("horizon", 6500, 2e-3),
)


def race(trial, seed):
    """Our seconds, and what each peer came to."""
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
        make_field(trial.family, trial.plots, folder := Path(scratch, "case"), seed)
        case = cane.read_case(folder, settings=TOGETHER)
    result = cane.plan(case, gap=trial.gap, threads=1).result
    assert result.status == "optimal", result.status
    if not trial.has_peers:
        return result.seconds, []
    problem = build_problem(case)
    runs = [partial(run, problem, gap=trial.gap) for run in (run_highs, run_scip)]
    with ThreadPoolExecutor(2) as pool:
        peers = list(pool.map(partial(in_own_process, time_limit=PEER_SECONDS), runs))
    for peer in peers:  # these are maximised
        assert peer.status != "infeasible", peer
        assert not result.bound * (1 + 1e-6) < peer.objective < math.inf, peer
        assert not peer.bound < result.objective * (1 - 1e-6), peer
    return result.seconds, peers


def peer_cell(ours, runs):
    ratios = [run.seconds / own for run, own in zip(runs, ours, strict=True)]
    stopped = sum(run.status != "optimal" for run in runs)
    seconds = (
        f"{statistics.geometric_mean(run.seconds for run in runs):.1f}"
        + f" ({stopped} stopped)" * bool(stopped)
    )
    return f"{seconds}: **{statistics.geometric_mean(ratios):,.0f}×**, at worst {min(ratios):,.0f}×"


def farms_section(trials=TRIALS, seeds=range(1, 6)):
    rows = []
    for trial in trials:
        ours, peers = zip(*(race(trial, seed) for seed in seeds), strict=True)
        times = [f"{time:.2f}" for time in (statistics.geometric_mean(ours), max(ours))]
        cells = [peer_cell(ours, runs) for runs in zip(*peers, strict=True)] or ["", ""]
        rows.append([f"`{trial.family}`", f"{trial.plots:,}", f"{trial.gap:.2%}", *times, *cells])
    return table(["case", "plots", "gap", "plan, s", "slowest, s", "HiGHS, s", "SCIP, s"], rows)
