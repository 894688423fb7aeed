"""Measures sections of the docs, and rewrites their tables and those of the README.

A section that is up to date is left out, and one that was interrupted goes on from its last figure. So the
same command resumes a run. docs/tracking.md describes the records and the folder of public test sets.
"""

import argparse
import datetime
import hashlib
import importlib
import json
import platform
import subprocess
import sys
import time
import traceback
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numpy as np
from families import family_case
from journal import Journal
from public_sets import DEFAULT_SETS
from readme import update_readme
from report import ROOT, page_of, replace_section, table
from scale import alone
from textbook import independent_set

import pdbb
from pdbb import cane

RESULTS, JOURNALS = ROOT / "benchmarks" / "results", ROOT / "build" / "measure"
SOURCE = ("pdbb", "src", "CMakeLists.txt")
LIBRARIES = ("numpy", "scipy", "highspy", "pyscipopt")

# Some sections make their cases with the tests' own generators.
sys.path.append(str(ROOT / "tests" / "reference"))


class Section(NamedTuple):
    """A block of the docs. Its function takes a Journal, and returns the block's text."""

    module: str
    function: str
    minutes: int  # roughly, until it has a record
    needs: str | None = None  # the folder that the function also takes: "sets" or "tools"
    reuses: tuple[str, ...] = ()  # sections whose figures it takes over, if they are up to date


SECTIONS = {
    "startup": Section("whole_command", "startup_section", 1),
    "peers": Section("against_peers", "peers_section", 25),
    "shapes": Section("against_peers", "shapes_section", 4),
    "seasons": Section("with_seasons", "seasons_section", 20),
    "farms": Section("farms_together", "farms_section", 10),
    "limits": Section("with_seasons", "many_limits_section", 6),
    "rules": Section("with_rules", "rules_section", 6),
    "cliffs": Section("cliffs", "cliffs_section", 8),
    "scale": Section("whole_command", "scale_section", 3),
    "exports": Section("whole_command", "exports_section", 1),
    "iterations": Section("scale", "iterations_section", 1),
    "bandwidth": Section("bandwidth", "bandwidth_section", 1),
    "sweep": Section("sweeps", "sweep_section", 4),
    "models": Section("assignment_models", "models_section", 20, "tools"),
    "forest": Section("assignment_models", "forest_section", 3, "tools"),
    "rewritings": Section("assignment_models", "rewritings_section", 4, "tools"),
    "large": Section("assignment_models", "large_section", 10, "tools"),
    "netlib": Section("linear_sets", "netlib_section", 1, "sets"),
    "kennington": Section("linear_sets", "kennington_section", 1, "sets"),
    "simplex": Section("linear_sets", "simplex_section", 3, "sets"),
    "resolve": Section("linear_sets", "resolve_section", 3, "sets"),
    "forms": Section("linear_sets", "forms_section", 1, "sets"),
    "reading": Section("linear_sets", "reading_section", 1, "sets"),
    "gap": Section("integer_sets", "assignment_section", 4, "sets"),
    "mmkp": Section("integer_sets", "knapsack_section", 3, "sets"),
    "everyday": Section("integer_sets", "everyday_section", 1, "tools"),
    "textbook": Section("integer_sets", "textbook_section", 2),
    "miplib": Section("integer_sets", "miplib_section", 5, "sets"),
    "miplib2017": Section("integer_sets", "miplib2017_section", 17, "sets"),
    "threads": Section("integer_sets", "threads_section", 3, "sets", reuses=("miplib", "miplib2017")),
    "ablation": Section("integer_sets", "heuristics_section", 8, "sets"),
    "hot-starts": Section("hot_starts", "hot_starts_section", 10, "tools"),
    "conflicts": Section("conflicts", "conflicts_section", 10, "sets"),
    "unlisted": Section("unlisted", "unlisted_section", 3),
    "lp-files": Section("lp_reading", "lp_reading_section", 2),
}


def git(*words):
    """Return what a git command prints in this checkout."""
    return subprocess.run(["git", *words], cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def source_of(name):
    """Return the paths that a section's figures depend on: the product, and the module that measures them."""
    return [*SOURCE, f"benchmarks/{SECTIONS[name].module}.py"]


def fingerprint(name):
    """Return a hash of the section's source as it now stands, whether it is committed or not."""
    digest = hashlib.sha256()
    listed = git("ls-files", "-z", "--cached", "--others", "--exclude-standard", *source_of(name))
    for file in sorted(listed.split("\0")):
        if (ROOT / file).is_file() and not file.endswith(".so"):
            digest.update(file.encode() + b"\0" + (ROOT / file).read_bytes())
    return digest.hexdigest()[:16]


def record_of(name):
    """Return the section's record, which is empty if it has none."""
    path = RESULTS / f"{name}.json"
    return json.loads(path.read_text("utf-8")) if path.exists() else {}


def is_up_to_date(name):
    """Return whether the section was last measured on the present source."""
    record = record_of(name)
    return bool(record) and record["source"] == fingerprint(name)


def write_record(name, about, figures):
    """Write the section's record with one line for each figure, so that its changes can be read."""
    head = [f" {json.dumps(key)}: {json.dumps(value)}," for key, value in about.items()]
    body = ",\n".join(f"  {json.dumps(label)}: {json.dumps(value)}" for label, value in figures.items())
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / f"{name}.json").write_text(
        "\n".join(["{", *head, ' "figures": {', body, " }", "}\n"]), "utf-8"
    )


def run_section(section, journal, folders):
    """Return the section's text, and its raw figures."""
    # A first solve loads the solver's modules, which no figure should include.
    pdbb.solve(independent_set(np.random.default_rng(0), n=20))
    cane.plan(family_case("mill", 500))
    function = getattr(importlib.import_module(section.module), section.function)
    return function(journal, *folders), journal.figures


def measure(name, sets, again=False):
    """Measure one section, and write its block and its record. `again` discards an interrupted run."""
    section, page = SECTIONS[name], page_of(name)
    if page is None:
        raise LookupError(f"no page has the marker <!-- {name} -->")
    folders = {None: [], "sets": [sets], "tools": [sets.parent / "tools"]}[section.needs]
    if not all(folder.is_dir() for folder in folders):
        raise FileNotFoundError(f"there is no folder {folders[0]}: give the public test sets with --sets")
    about = {
        "commit": git("rev-parse", "HEAD").strip(),
        "with_changes": bool(git("status", "--porcelain", "--untracked-files=no", *source_of(name))),
        "source": fingerprint(name),
        "date": datetime.date.today().isoformat(),
        "versions": {"python": platform.python_version()} | {one: version(one) for one in LIBRARIES},
    }
    path = JOURNALS / f"{name}-{about['source']}.jsonl"
    if again:
        path.unlink(missing_ok=True)
    known = {}
    for other in filter(is_up_to_date, section.reuses):
        known |= record_of(other)["figures"]
    is_resumed, started = path.exists(), time.perf_counter()
    # In a process of its own, a section inherits no memory or threads from the one before.
    text, figures = alone(run_section, section, Journal(path, known), folders)
    about["minutes"] = None if is_resumed else round((time.perf_counter() - started) / 60, 1)
    print(text, flush=True)
    replace_section(page, name, text)
    write_record(name, about, figures)
    path.unlink(missing_ok=True)


def listing(names):
    """Return a table of the sections, with the page, the duration and the state of each."""
    rows, minutes_left = [], 0
    for name in names:
        section, record, page = SECTIONS[name], record_of(name), page_of(name)
        minutes = max(round(record.get("minutes") or section.minutes), 1)
        if is_up_to_date(name):
            state = "up to date"
        else:
            state = "stale" if record else "not recorded"
            minutes_left += minutes
        where = page.name if page else "no marker"
        rows.append([name, where, minutes, section.needs or "", record.get("commit", "")[:7], state])
    text = table(["section", "page", "minutes", "needs", "measured on", "state"], rows)
    return f"{text}\n\nMeasuring those that are not up to date takes about {minutes_left} minutes."


def main(arguments=None):
    """Run the command. A section that fails does not stop the others, but is named at the end."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="by default, all of them")
    parser.add_argument("--sets", type=Path, default=DEFAULT_SETS, help="the folder of public test sets")
    parser.add_argument("--list", action="store_true", help="list the sections, and say which are stale")
    parser.add_argument("--again", action="store_true", help="measure afresh, even what is up to date")
    parser.add_argument("--readme", action="store_true", help="only rewrite the README from the pages")
    given = parser.parse_intermixed_args(arguments)
    if unknown := [name for name in given.sections if name not in SECTIONS]:
        parser.error(f"no section {', '.join(unknown)}: choose from {', '.join(SECTIONS)}")
    names, failed = given.sections or list(SECTIONS), []
    if given.list:
        print(listing(names))
        return
    if given.readme:
        update_readme()
        return
    for name in names:
        if is_up_to_date(name) and not given.again:
            print(f"{name} is up to date.", flush=True)
            continue
        print(f"Measuring {name}.", flush=True)
        try:
            measure(name, given.sets.resolve(), given.again)
            update_readme()
        except Exception:
            traceback.print_exc()
            failed.append(name)
    if failed:
        sys.exit(f"These sections failed: {' '.join(failed)}")


if __name__ == "__main__":
    main()
