"""One sweep on one core, on two local workers, and on a Dask cluster of two."""

import logging
import os
import statistics
import time
from contextlib import contextmanager
from functools import partial
from unittest import mock

import numpy as np
from families import family_case
from report import table

from pdbb import cane


@contextmanager
def loopback_cluster():
    """The client of a new scheduler with two single-threaded worker processes."""
    import dask
    from distributed import Client, LocalCluster

    places = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with (
        mock.patch.dict(os.environ),  # Dask sets its workers' variables in this process
        dask.config.set({"distributed.comm.timeouts.connect": "5s"}),  # the wait for a killed worker
        LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=logging.ERROR, **places) as cluster,
        Client(cluster, timeout=60, set_as_default=False) as client,
    ):
        yield client


def places(repeats, warm_up):
    """They take turns, as machines drift. Dask would slow the others, so it is stopped between turns."""
    for _ in range(repeats):
        yield "1 worker, in the same process", {"workers": 1}
        yield "2 local workers, with their start-up", {"workers": 2}
        with loopback_cluster() as client:
            warm_up(place := {"executor": client.get_executor()})
            yield "2 Dask workers, already running", place


def grid_around(case, side):
    """POL within half a point of the case's own floor, by a cap on area from 12% to 21%."""
    floors = case.settings["limits.min_pol"] + np.linspace(-0.5, 0.4, side)
    return {
        "limits.min_pol": floors.round(2),
        "limits.max_area_share": np.linspace(0.12, 0.21, side).round(3),
    }


def timed(case, grid, place, **options):
    started = time.perf_counter()
    rows = cane.sweep(case, grid, threads=1, **place, **options).rows
    return time.perf_counter() - started, rows


def sweep_section(plots=5000, side=10, repeats=9):
    case = family_case("mill", plots)
    grid, whole, idle, tables = grid_around(case, side), {}, {}, []
    for name, place in places(repeats, partial(timed, case, grid)):
        seconds, rows = timed(case, grid, place)
        tables.append(rows)
        whole.setdefault(name, []).append(seconds)
        idle.setdefault(name, []).append(timed(case, grid, place, time_limit=0)[0])
    assert all(rows == tables[0] for rows in tables)
    statuses = [row["status"] for row in tables[0]]
    assert set(statuses) <= {"optimal", "infeasible"}

    wall, bare = ([statistics.median(times) for times in by_place.values()] for by_place in (whole, idle))
    lines = [
        [name, f"{seconds:.1f}", f"{wall[0] / seconds:.2f}×", f"{without:.2f}"]
        for name, seconds, without in zip(whole, wall, bare, strict=True)
    ]
    overhead = 1000 * (2 * bare[2] - bare[0]) / len(statuses)
    return (
        table(["where", "sweep, s", "speed-up", "without solving, s"], lines)
        + f"\n\nOf the {len(statuses)} scenarios of {plots:,} plots, {statuses.count('optimal')} have a plan."
        + f" Dask's overhead is {overhead:.0f} ms of one worker's time a scenario."
    )
