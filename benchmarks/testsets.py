"""Solves the public test sets, checks the answers, and rewrites the docs: testsets.py DIR [SECTION...]

DIR has a folder for each set, with its files and a reference.csv (file, status, objective).
The everyday models are the MODELS of DIR/../tools/everyday.py, and the assignment models are beside it.
"""

import math
import runpy
import statistics
import sys
import time
import timeit
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path

import highspy
import numpy as np
from ablation import ablation_section, suites
from assignment_models import forest_section, large_section, models_section, rewritings_section
from peers import GAP, in_own_process, run_highs
from public_sets import read, read_assignment, read_knapsack, references
from report import replace_section, table
from resolves import resolve_ratio
from textbook import MODELS

import pdbb
from pdbb._core.ipm.iteration import Outcome
from pdbb._core.simplex.simplex import Simplex
from pdbb._solver.model import build_model

PAGE = Path(__file__).resolve().parents[1] / "docs" / "general.md"
SECONDS, HARD_GAP_SECONDS, LONG_SECONDS = 60, 10, 600
SHORT_SECONDS, MIPLIB_SECONDS, SEEDS = 5, 20, 5
PROVED = ("optimal", "infeasible")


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


def against(peer, ours, theirs):
    """Table rows, from the seconds of each side."""
    means = f"{shifted_mean(ours):.3f} s; {peer} {shifted_mean(theirs):.3f} s"
    return [
        ["Geometric mean time, shifted by 0.1 s", means],
        ["Total time", f"{sum(ours):.0f} s; {peer} {sum(theirs):.0f} s"],
        [f"Slower than {peer}", f"{sum(a > b for a, b in zip(ours, theirs, strict=True))} of {len(ours)}"],
    ]


def tally(rows, missed):
    return f"{len(rows) - len(missed)} of {len(rows)}; missed: {names(missed)}"


def netlib_section(folder):
    listed, runs, theirs, missed = references(folder / "netlib"), [], [], []
    for row in listed:
        problem = read(folder / "netlib" / row["file"])
        theirs.append(
            in_own_process(partial(run_highs, problem, lp_method="ipx", crossover="on"), SECONDS).seconds
        )
        runs.append(result := solved(row, problem, time_limit=SECONDS))
        is_vertex = result.x is not None and inside_count(problem, result.x) <= problem.A.shape[0]
        missed += [row] * (result.status != "optimal" or distance(row, result) > 1e-9 or not is_vertex)
    infeasible = references(folder / "netlib-infeas")
    unproved = [row for row in infeasible if not is_refuted(read(folder / "netlib-infeas" / row["file"]))]
    rows = [
        ["At a vertex, within 1e-9 of the reference", tally(listed, missed)],
        ["Median iterations", statistics.median(result.iterations for result in runs)],
        *against("IPX", [result.seconds for result in runs], theirs),
        ["Infeasible ones proved so", tally(infeasible, unproved)],
    ]
    return table(["Netlib", "result"], rows)


def inside_count(problem, x):
    """The columns and rows that are strictly within their bounds. At a vertex, only the basic ones can be."""
    values, sizes = np.r_[x, problem.A @ x], np.r_[np.abs(x), abs(problem.A) @ np.abs(x)]
    lower, upper = np.r_[problem.lower, problem.row_lower], np.r_[problem.upper, problem.row_upper]
    room = np.minimum(values - lower, upper - values)
    return np.count_nonzero((room > 1e-9 * (1 + sizes)) & ((room < np.inf) | (values != 0)))


def is_refuted(problem):
    """If not, it must have a point within the tolerance, and none within a far finer one."""
    result = pdbb.solve(problem)
    if result.status != "infeasible":
        activity = problem.A @ result.x
        assert np.maximum(problem.row_lower - activity, activity - problem.row_upper).max() <= 1e-7
        assert pdbb.solve(problem, feasibility_tolerance=1e-12).status == "infeasible"
    return result.status == "infeasible"


def by_simplex(problem):
    """The objective, or None; and the seconds."""
    started = time.perf_counter()
    simplex = Simplex(build_model(problem, True)[0], lambda: None)
    is_solved = simplex.solve() == Outcome.SOLVED
    return simplex.objective if is_solved else None, time.perf_counter() - started


def simplex_section(folder):
    """HiGHS works through the set on one core while pdbb does on another."""
    listed = references(folder / "netlib")
    problems = [read(folder / "netlib" / row["file"]) for row in listed]
    with ThreadPoolExecutor(1) as beside:
        peers = beside.map(
            lambda problem: in_own_process(partial(run_highs, problem, lp_method="simplex"), LONG_SECONDS),
            problems,
        )
        runs = list(map(by_simplex, problems))
        theirs = [peer.seconds for peer in peers]
    missed = [
        row
        for row, (objective, _) in zip(listed, runs, strict=True)
        if objective is None or not math.isclose(objective, float(row["objective"]), rel_tol=1e-9)
    ]
    rows = [
        ["Within 1e-9 of the reference", tally(listed, missed)],
        *against("HiGHS", [run[1] for run in runs], theirs),
    ]
    return table(["Netlib, by the simplex alone", "result"], rows)


def resolve_section(folder):
    ratios = {}
    for row in references(folder / "miplib3"):
        if ratio := resolve_ratio(read(folder / "miplib3" / row["file"])):
            ratios[names([row])] = ratio
            print(row["file"], f"{ratio:.1f}", file=sys.stderr, flush=True)
    worst, best = (extreme(ratios, key=ratios.get) for extreme in (min, max))
    return (
        f"Over {len(ratios)} of MIPLIB 3, the median is {statistics.median(ratios.values()):.0f}×. "
        f"The worst is {ratios[worst]:.1f}× ({worst}), and the best {ratios[best]:.0f}× ({best})."
    )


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


def side_by_side(problems, ours, seconds):
    """(our results, HiGHS's). It works through the set on one core while pdbb does on another."""
    with ThreadPoolExecutor(1) as beside:
        peers = beside.map(lambda problem: in_own_process(partial(run_highs, problem), seconds), problems)
        return list(ours), list(peers)


@cache
def raced(folder, seconds=MIPLIB_SECONDS):
    """(reference, problem, our result, HiGHS's) for each file of a set, on one thread each."""
    listed = references(folder)
    problems = [read(folder / row["file"]) for row in listed]
    ours = map(partial(solved, time_limit=seconds, threads=1), listed, problems)
    runs = list(zip(listed, problems, *side_by_side(problems, ours, seconds), strict=True))
    for row, _, _, peer in runs:
        print(row["file"], peer, file=sys.stderr, flush=True)
    return runs


def point_value(problem, result):
    """Less is better, and infinite without a point."""
    objective = math.inf if result.objective is None else result.objective
    return (-1 if problem.maximize else 1) * objective if math.isfinite(objective) else math.inf


def miplib_table(title, runs):
    """A point is better if it leads by more than the default gap."""
    lines = []
    for name, own, other in (("pdbb", 2, 3), ("HiGHS", 3, 2)):
        values = [(run[0], point_value(run[1], run[own]), point_value(run[1], run[other])) for run in runs]
        better = [row for row, a, b in values if a < b and b - a > GAP * abs(a) + 1e-9]
        alone = [run[0] for run in runs if run[own].status in PROVED and run[other].status not in PROVED]
        lacking = [row for row, a, b in values if b < a == math.inf]
        proved = sum(run[own].status in PROVED for run in runs)
        mean = shifted_mean([min(run[own].seconds, MIPLIB_SECONDS) for run in runs])
        better_ones = len(better) if name == "pdbb" or not better else f"{len(better)}: {names(better)}"
        lines.append([name, proved, f"{mean:.2f}", names(alone), better_ones, names(lacking)])
    headers = [
        "proved",
        "mean, s",
        "proved by it alone",
        "the better point",
        "no point, where the other has one",
    ]
    return table([f"{title}, {len(runs)} files", *headers], lines)


def miplib_section(folder):
    return miplib_table("MIPLIB 3", raced(folder / "miplib3"))


def miplib2017_section(folder):
    sets = {"miplib2017-choices": "Units that choose", "miplib2017": "The benchmark set"}
    return "\n\n".join(miplib_table(title, raced(folder / name)) for name, title in sets.items())


def threads_section(folder):
    """Of the MIPLIB files that one thread proves, but not in a few seconds. Nothing runs beside these."""
    lines, ratios, seen = [], [], set()
    for name in ("miplib3", "miplib2017-choices", "miplib2017"):
        for row, problem, first, _ in raced(folder / name):
            if row["file"] in seen:  # a few are in two sets
                continue
            seen.add(row["file"])
            if first.status in PROVED and first.seconds > SHORT_SECONDS:
                one, two = (solved(row, problem, threads=threads) for threads in (1, 2))
                assert np.array_equal(one.x, two.x), row
                assert (one.bound, one.nodes, one.pivots) == (two.bound, two.nodes, two.pivots), row
                if one.seconds > SHORT_SECONDS:
                    ratios.append(one.seconds / two.seconds)
                    lines.append(
                        [names([row]), f"{one.seconds:.1f}", f"{two.seconds:.1f}", f"{ratios[-1]:.2f}×"]
                    )
    lines.append(["**geometric mean**", "", "", f"**{statistics.geometric_mean(ratios):.2f}×**"])
    return table(["file", "one thread, s", "two, s", "gain"], lines)


def kennington_section(folder):
    lines = []
    for row in references(folder / "kennington"):
        problem = read(folder / "kennington" / row["file"])
        peers = [
            in_own_process(partial(run_highs, problem, lp_method=method, crossover="on"), SECONDS).seconds
            for method in ("ipx", "hipo")
        ]
        result = solved(row, problem, threads=1)
        assert result.status == "optimal", row
        seconds = [f"{one:.2f}" for one in (result.seconds, *peers)]
        lines.append([names([row]), *seconds, f"{result.seconds / min(peers):.2f}×"])
    return table(["file", "pdbb, s", "IPX, s", "HiPO, s", "pdbb's time against the faster"], lines)


def knapsack_section(folder):
    listed = references(folder / "mmkp")
    problems = [read_knapsack(folder / "mmkp" / row["file"]) for row in listed]
    solve = partial(solved, time_limit=SHORT_SECONDS, threads=1)
    runs = list(
        zip(listed, *side_by_side(problems, map(solve, listed, problems), SHORT_SECONDS), strict=True)
    )
    lines = []
    for kind in "abc":
        some = [run for run in runs if run[0]["file"].startswith(kind)]
        behind = [row for row, ours, peer in some if ours.objective < peer.objective - 0.5 < math.inf]
        ahead = [ours.objective / float(row["objective"]) - 1 for row, ours, _ in some]
        lines.append([kind, len(some), names(behind), f"{min(ahead):+.2%} to {max(ahead):+.2%}"])
    return table(
        [f"set, {SHORT_SECONDS} s each", "files", "where HiGHS's point is better", "against the reference"],
        lines,
    )


def kinds_table(kinds):
    """Of {name: problems}. A run counts for at most HiGHS's limit."""
    problems = [problem for some in kinds.values() for problem in some]
    solve = partial(pdbb.solve, time_limit=3 * SHORT_SECONDS, threads=1)
    runs = list(zip(*side_by_side(problems, map(solve, problems), SHORT_SECONDS), strict=True))
    for problem, (ours, peer) in zip(problems, runs, strict=True):
        sign, slip = -1 if problem.maximize else 1, 1e-5 * max(1, abs(ours.objective))
        assert peer.status != "infeasible", peer
        assert not math.isfinite(peer.objective) or sign * (ours.bound - peer.objective) <= slip, (ours, peer)
        assert (
            not peer.status == ours.status == "optimal" or abs(peer.objective - ours.objective) <= 20 * slip
        )

    def line(name, some):
        cells = [name]
        for results in zip(*some, strict=True):
            unproved = sum(result.status != "optimal" for result in results)
            mean = shifted_mean([min(result.seconds, SHORT_SECONDS) for result in results])
            cells.append(f"{mean:.3f}" + f" ({unproved} not proved)" * bool(unproved))
        return cells

    lines = [line(name, runs[SEEDS * k : SEEDS * (k + 1)]) for k, name in enumerate(kinds)]
    missed = sum(peer.status == "optimal" != ours.status for ours, peer in runs)
    return table(["model", "pdbb, s", "HiGHS, s"], [*lines, line("**all**", runs)]) + (
        f"\n\nOf those that HiGHS proves in {SHORT_SECONDS} s, pdbb misses {missed} in {3 * SHORT_SECONDS} s."
    )


def everyday_section(folder):
    models = runpy.run_path(str(folder.parent / "tools" / "everyday.py"))["MODELS"]
    return kinds_table(
        {make.__name__: [pdbb.Problem(*make(seed)) for seed in range(SEEDS)] for make in models}
    )


def textbook_section(_):
    return kinds_table(
        {make.__name__: [make(np.random.default_rng(seed)) for seed in range(SEEDS)] for make in MODELS}
    )


def reading_section(sets):
    """Each time is the least of three."""

    def seconds(reader, path):
        return min(timeit.repeat(partial(reader, path), number=1, repeat=3))

    def by_highs(path):
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(path))

    files = [sets / name / row["file"] for name in ("netlib", "miplib3") for row in references(sets / name)]
    times = np.array([[seconds(reader, file) for reader in (read, by_highs)] for file in files])
    rows = []
    for label, chosen in (
        ("under 5 ms", times[:, 1] < 0.005),
        ("more", times[:, 1] >= 0.005),
        ("any", slice(None)),
    ):
        ours, theirs = times[chosen].T
        rows.append(
            [
                label,
                len(ours),
                f"{ours.sum():.2f}",
                f"{theirs.sum():.2f}",
                f"{ours.sum() / theirs.sum():.2f}×",
                f"{(ours / theirs).max():.1f}×",
            ]
        )
    return table(["files that take HiGHS", "count", "`read_mps`, s", "HiGHS, s", "ratio", "worst"], rows)


SECTIONS = {
    "reading": reading_section,
    "netlib": netlib_section,
    "kennington": kennington_section,
    "simplex": simplex_section,
    "resolve": resolve_section,
    "forms": forms_section,
    "gap": assignment_section,
    "mmkp": knapsack_section,
    "everyday": everyday_section,
    "textbook": textbook_section,
    "miplib": miplib_section,
    "miplib2017": miplib2017_section,
    "threads": threads_section,
    "ablation": lambda folder: ablation_section(suites(folder)),
    "models": lambda folder: models_section(folder.parent / "tools"),
    "forest": lambda folder: forest_section(folder.parent / "tools"),
    "large": lambda folder: large_section(folder.parent / "tools"),
    "rewritings": lambda folder: rewritings_section(folder.parent / "tools"),
}
PAGES = dict.fromkeys(("models", "forest", "large", "rewritings"), PAGE.with_name("assignment-models.md"))

if __name__ == "__main__":
    if len(sys.argv) < 2 or set(sys.argv[2:]) - set(SECTIONS):
        sys.exit(f"{__doc__}Sections: {', '.join(SECTIONS)}")
    for name in sys.argv[2:] or SECTIONS:
        print(text := SECTIONS[name](Path(sys.argv[1])), flush=True)
        replace_section(PAGES.get(name, PAGE), name, text)
