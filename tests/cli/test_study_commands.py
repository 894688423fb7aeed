import csv
import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

import pdbb
from pdbb.cli._progress import progress_bar

VARY = ("--vary", "limits.min_pol=14,16,30")
BETWEEN = ("--between", "cost", "cane_t", "--points", "3")
HERE = ("--workers", "1")


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_a_sweep_prints_its_table_and_resumes(run, capped):
    done = run("sweep", capped, *VARY, *HERE, "--out", "s.html", "--out", "s.csv")
    assert (done.exit_code, done.stderr) == (0, "")
    assert all(text in done.stdout for text in ("2 optimal, 1 infeasible", "No plan meets min_pol."))
    assert list(rows("s.csv")[0])[:5] == ["limits.min_pol", "status", "objective", "cane_t", "cost"]
    assert "(3 from an earlier run)" in run("sweep", capped, *VARY, "--out", "s.csv").stdout
    refused = run("sweep", capped, *VARY, "--out", "s.csv", "--set", "costs.loading=2")
    assert (refused.exit_code, "as the case changed" in refused.stderr) == (2, True)


def test_a_sweep_without_a_csv_file_leaves_none(run, capped):
    done = run("sweep", capped, *VARY, *HERE, "--out", "s.xlsx", "--quiet")
    assert (done.exit_code, done.output, [file.name for file in Path().glob("s.*")]) == (0, "", ["s.xlsx"])


@pytest.mark.parametrize(
    ("words", "status", "code"),
    [
        (["sweep", *VARY], "optimal", 0),
        (["sweep", *VARY, "--time-limit", "0"], "time_limit", 4),
        (["sweep", "--vary", "limits.min_pol=30,31"], "infeasible", 3),
        (["frontier", *BETWEEN], "optimal", 0),
        (["frontier", *BETWEEN, "--time-limit", "0"], "time_limit", 4),
        (["frontier", *BETWEEN, "--set", "limits.min_pol=30"], "infeasible", 3),
    ],
)
def test_json_and_exit_codes(run, capped, words, status, code):
    done = run(*words, capped, *HERE, "--out", "out.csv", "--out", "out.html", "--json")
    printed = json.loads(done.stdout)
    assert (done.exit_code, printed["status"]) == (code, status)
    assert {"objective", "bound", "gap", "iterations", "nodes", "seconds", "rows"} <= set(printed)
    if words[0] == "frontier" and code:
        assert (Path("out.csv").exists(), Path("out.html").exists()) == (False, code == 3)
        assert printed.get("conflict") == (["min_pol"] if code == 3 else None)
    else:
        assert [row["status"] for row in printed["rows"]] == [row["status"] for row in rows("out.csv")]


def test_each_plan_of_a_frontier_passes_check(run, capped):
    assert "R$ per t" in run("frontier", capped, *BETWEEN, *HERE, "--out", "f.csv").stdout
    assert len(rows("f.csv")) == 3
    for row in rows("f.csv"):
        done = run(
            "check", capped, row["plan"], "--json", "--set", f"limits.min_cane_t={row['limits.min_cane_t']}"
        )
        assert (done.exit_code, json.loads(done.stdout)["objective"]) == (
            0,
            pytest.approx(float(row["cost"])),
        )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["sweep", "--vary", "limits.min_pol"], "is not KEY=A,B,C"),
        (["sweep", *VARY, *VARY], "is given twice"),
        (["sweep", *VARY, "--out", "capped/plots.csv"], "is a file of the case"),
        (["sweep", *VARY, "--out", "absent/s.html"], "there is no folder"),
        (["sweep", *VARY, "--out", "mine.html"], "is not as a sweep wrote it"),
        (["sweep", *VARY, "--scheduler", ""], "needs an address"),
        (["frontier", *BETWEEN, "--out", "f.pdf"], "must end in"),
        (["frontier", *BETWEEN, "--out", "mine.csv"], "mine-plans: is not a folder"),
        (["frontier", *BETWEEN, "--plots", "o-plans/point-7.csv", "--out", "o.csv"], "is a file of the case"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(run, capped, words, message):
    Path("o-plans").mkdir()
    for name in ("mine.html", "mine-plans", "o-plans/point-7.csv"):
        Path(name).write_text("mine")
    done = run(*words, capped, "--out", "out.csv")
    assert (done.exit_code, done.stdout, Path("out.csv").exists()) == (2, "", False)
    assert message in done.stderr


@pytest.fixture
def deaf_address():
    """Of a port that this test holds, and on which nothing listens."""
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{deaf.getsockname()[1]}"


@pytest.mark.parametrize(
    ("words", "message"),
    [((), "no Dask scheduler answers at '{}'"), (HERE, "give --workers or --scheduler, not both")],
)
def test_a_scheduler_that_cannot_be_used(run, capped, monkeypatch, deaf_address, words, message):
    monkeypatch.setattr("pdbb._workers.cluster.SECONDS_TO_CONNECT", 0.3)
    done = run("sweep", capped, *VARY, *words, "--scheduler", deaf_address, "--out", "s.csv")
    assert (done.exit_code, done.stderr) == (2, f"Error: {message.format(deaf_address)}\n")


def test_an_address_of_another_kind(run, capped, deaf_address):
    done = run("sweep", capped, *VARY, "--scheduler", deaf_address.replace("tcp", "http"), "--out", "s.csv")
    assert (done.exit_code, "is not a scheduler's address" in done.stderr) == (2, True)


def test_a_missing_extra(run, capped, monkeypatch, deaf_address):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "pdbb._workers.cluster", raising=False)
    done = run("frontier", capped, *BETWEEN, "--scheduler", deaf_address, "--out", "f.csv")
    assert (done.exit_code, done.stderr.count("\n"), 'pip install ".[dask]"' in done.stderr) == (2, 1, True)


@pytest.mark.skipif(os.name != "posix", reason="it signals a process group, as a terminal does")
@pytest.mark.parametrize("workers", ["1", "2"])
def test_ctrl_c_gives_130_and_keeps_the_rows(capped, tmp_path, workers):
    out = tmp_path / "s.csv"
    words = [
        "sweep",
        capped,
        "--vary",
        "costs.loading=1:3000:1",
        "--workers",
        workers,
        "--out",
        out,
        "--quiet",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "pdbb", *words],
        cwd=Path(pdbb.__file__).parents[1],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        while process.poll() is None and not (out.exists() and len(rows(out)) > 3):
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGINT)
        assert process.stderr.read().splitlines() == [
            f"The rows so far are in {out}. Run the same command again for the rest."
        ]
    assert (process.returncode, {row["status"] for row in rows(out)}) == (130, {"optimal"})
    assert 3 <= len(rows(out)) < 3000


def test_the_bar_shows_on_a_terminal_unless_quiet(open_terminal):
    terminal = open_terminal()
    with progress_bar(True, "Scenarios") as tally:
        assert tally is None
    with progress_bar(False, "Scenarios") as tally:
        tally(3, 8)
    assert "3/8" in terminal.getvalue()
