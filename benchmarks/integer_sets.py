"""The sections that measure the integer search, on the public sets and on the everyday models."""

import math
import statistics
from functools import partial
from typing import NamedTuple

import numpy as np
from ablation import ablation_section, suites
from peers import GAP
from public_sets import read, read_assignment, read_knapsack, references, tool
from report import counted, table
from testsets import SECONDS, distance, listed, name_of, shifted_mean, side_by_side, solved
from textbook import MODELS

import pdbb

HARD_GAP_SECONDS = 10
SHORT_SECONDS = 5
MIPLIB_SECONDS = 20
SEEDS = 5
PROVED = ("optimal", "infeasible")


class Run(NamedTuple):
    """What a solver came to on one problem."""

    status: str
    value: float  # the objective, signed so that less is better, and infinite without a point
    seconds: float


class Race(NamedTuple):
    """pdbb's run and HiGHS's, on the problem of this name."""

    name: str
    ours: Run
    theirs: Run


def run_of(problem, result):
    """Return the Run of our result or a peer's."""
    has_point = result.objective is not None and math.isfinite(result.objective)
    sign = -1 if problem.maximize else 1
    return Run(str(result.status), sign * result.objective if has_point else math.inf, result.seconds)


def assignment_run(row, folder, seconds):
    """Return whether a generalized assignment is proved, its seconds, and its distance from the reference."""
    result = solved(row, read_assignment(folder / row["file"], row["sense"] == "max"), time_limit=seconds)
    return result.status == "optimal", result.seconds, distance(row, result)


def assignment_section(journal, sets):
    """Solve the generalized assignment problems, with a row for each type."""
    folder, lines = sets / "gap", []
    for label, prefix in (("gap1 to gap12", "g"), *((f"type {kind.upper()}", kind) for kind in "abcde")):
        limit = HARD_GAP_SECONDS if prefix in "cde" else SECONDS
        runs = [
            journal.once(f"{name_of(row)}, {row['sense']}", assignment_run, row, folder, limit)
            for row in references(folder)
            if row["file"].startswith(prefix)
        ]
        proved, seconds, distances = zip(*runs, strict=True)
        lines.append(
            [label, limit, f"{sum(proved)} of {len(runs)}", f"{max(seconds):.1f}", f"{max(distances):.2%}"]
        )
    return table(["set", "limit, s", "proved", "longest, s", "furthest from the reference"], lines)


def race_set(folder, reader, seconds):
    """Return a Race for each file of a set, with one thread for each solver."""
    rows = references(folder)
    problems = [reader(folder / row["file"]) for row in rows]
    ours = map(partial(solved, time_limit=seconds, threads=1), rows, problems)
    return [
        Race(name_of(row), run_of(problem, own), run_of(problem, peer))
        for row, problem, own, peer in zip(
            rows, problems, *side_by_side(problems, ours, seconds), strict=True
        )
    ]


def raced(journal, label, race, *arguments):
    """Return the Races of `race(*arguments)`, through the journal."""
    return [
        Race(name, Run(*ours), Run(*theirs)) for name, ours, theirs in journal.once(label, race, *arguments)
    ]


def raced_miplib(journal, folder):
    return raced(journal, folder.name, race_set, folder, read, MIPLIB_SECONDS)


def is_better(own, other):
    """Return whether one run's point leads the other's by more than the default gap."""
    return own.value < other.value and other.value - own.value > GAP * abs(own.value) + 1e-9


def miplib_table(title, races):
    """Return a table with a row for each solver."""
    swapped = [(name, theirs, ours) for name, ours, theirs in races]
    lines = []
    for solver, runs in (("pdbb", races), ("HiGHS", swapped)):
        better = [name for name, own, other in runs if is_better(own, other)]
        alone = [name for name, own, other in runs if own.status in PROVED and other.status not in PROVED]
        lacking = [name for name, own, other in runs if own.value == math.inf and other.value < math.inf]
        proved = sum(own.status in PROVED for _, own, _ in runs)
        mean = shifted_mean([min(own.seconds, MIPLIB_SECONDS) for _, own, _ in runs])
        better_ones = len(better) if solver == "pdbb" or not better else f"{len(better)}: {listed(better)}"
        lines.append([solver, proved, f"{mean:.2f}", listed(alone), better_ones, listed(lacking)])
    header = [
        "proved",
        "mean, s",
        "proved by it alone",
        "the better point",
        "no point, where the other has one",
    ]
    return table([f"{title}, {len(races)} files", *header], lines)


def miplib_section(journal, sets):
    """Race HiGHS on MIPLIB 3."""
    return miplib_table("MIPLIB 3", raced_miplib(journal, sets / "miplib3"))


def miplib2017_section(journal, sets):
    """Race HiGHS on the two samples of MIPLIB 2017."""
    titles = {"miplib2017-choices": "Units that choose", "miplib2017": "The benchmark set"}
    return "\n\n".join(
        miplib_table(title, raced_miplib(journal, sets / name)) for name, title in titles.items()
    )


def thread_seconds(row, folder):
    """Return the seconds on one thread and on two, which must do the very same search."""
    problem = read(folder / row["file"])
    one, two = (solved(row, problem, threads=threads) for threads in (1, 2))
    assert np.array_equal(one.x, two.x), row
    assert (one.bound, one.nodes, one.pivots) == (two.bound, two.nodes, two.pivots), row
    return one.seconds, two.seconds


def threads_section(journal, sets):
    """Time two threads against one, on the MIPLIB files that one proves, but not in a few seconds."""
    runs = {}  # by name, as a few files are in two sets
    for folder in (sets / "miplib3", sets / "miplib2017-choices", sets / "miplib2017"):
        for row, (name, first, _) in zip(references(folder), raced_miplib(journal, folder), strict=True):
            if first.status in PROVED and first.seconds > SHORT_SECONDS:
                runs[name] = journal.once(name, thread_seconds, row, folder)
    runs = {name: (one, two) for name, (one, two) in runs.items() if one > SHORT_SECONDS}
    lines = [[name, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}×"] for name, (one, two) in runs.items()]
    mean = statistics.geometric_mean(one / two for one, two in runs.values())
    lines.append(["**geometric mean**", "", "", f"**{mean:.2f}×**"])
    return table(["file", "one thread, s", "two, s", "gain"], lines)


def knapsack_section(journal, sets):
    """Race HiGHS on the multiple-choice knapsacks, which are maximised and have whole values."""
    folder, lines = sets / "mmkp", []
    races = raced(journal, "mmkp", race_set, folder, read_knapsack, SHORT_SECONDS)
    reference = {name_of(row): float(row["objective"]) for row in references(folder)}
    for kind in "abc":
        some = [race for race in races if race.name.startswith(kind)]
        behind = [name for name, ours, theirs in some if theirs.value < ours.value - 0.5]
        ahead = [-ours.value / reference[name] - 1 for name, ours, _ in some]
        lines.append([kind, len(some), listed(behind), f"{min(ahead):+.2%} to {max(ahead):+.2%}"])
    return table(
        [f"set, {SHORT_SECONDS} s each", "files", "where HiGHS's point is better", "against the reference"],
        lines,
    )


def race_kinds(kinds):
    """Return a Race for each problem of `kinds`, which maps names to lists of problems."""
    names = [name for name, some in kinds.items() for _ in some]
    problems = [problem for some in kinds.values() for problem in some]
    solve = partial(pdbb.solve, time_limit=3 * SHORT_SECONDS, threads=1)
    results = side_by_side(problems, map(solve, problems), SHORT_SECONDS)
    races = []
    for name, problem, ours, peer in zip(names, problems, *results, strict=True):
        sign, slip = -1 if problem.maximize else 1, 1e-5 * max(1, abs(ours.objective))
        assert peer.status != "infeasible", peer
        assert not math.isfinite(peer.objective) or sign * (ours.bound - peer.objective) <= slip, (ours, peer)
        if peer.status == ours.status == "optimal":
            assert abs(peer.objective - ours.objective) <= 20 * slip, (ours, peer)
        races.append(Race(name, run_of(problem, ours), run_of(problem, peer)))
    return races


def kinds_table(journal, kinds):
    """Return the table of `race_kinds`, in which a run counts for at most HiGHS's limit."""
    races = raced(journal, "races", race_kinds, kinds)

    def cell(runs):
        mean = shifted_mean([min(run.seconds, SHORT_SECONDS) for run in runs])
        return f"{mean:.3f}" + counted(sum(run.status != "optimal" for run in runs), "not proved")

    def line(name, some):
        return [name, cell([race.ours for race in some]), cell([race.theirs for race in some])]

    lines = [line(name, [race for race in races if race.name == name]) for name in kinds]
    missed = sum(theirs.status == "optimal" and ours.status != "optimal" for _, ours, theirs in races)
    return table(["model", "pdbb, s", "HiGHS, s"], [*lines, line("**all**", races)]) + (
        f"\n\nOf those that HiGHS proves in {SHORT_SECONDS} s, pdbb misses {missed} in {3 * SHORT_SECONDS} s."
    )


def everyday_section(journal, tools, seeds=SEEDS):
    """Race HiGHS on the everyday models."""
    models = tool(tools, "everyday")["MODELS"]
    kinds = {make.__name__: [pdbb.Problem(*make(seed)) for seed in range(seeds)] for make in models}
    return kinds_table(journal, kinds)


def textbook_section(journal, models=MODELS, seeds=SEEDS):
    """Race HiGHS on the kinds of model that the search was not tuned on."""
    kinds = {make.__name__: [make(np.random.default_rng(seed)) for seed in range(seeds)] for make in models}
    return kinds_table(journal, kinds)


def heuristics_section(journal, sets):
    """Leave out each heuristic in turn."""
    return journal.once("table", ablation_section, suites(sets))
