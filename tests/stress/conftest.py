import multiprocessing
import os
import signal
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def effort():
    """How many times longer than usual to fuzz and to watch memory."""
    return int(os.environ.get("PDBB_EFFORT", "1"))


def _set_caps(seconds, gibibytes):
    import resource

    warnings.simplefilter("ignore", UserWarning)
    warnings.simplefilter("error", RuntimeWarning)
    signal.alarm(seconds)
    if gibibytes is not None:
        mapped = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (mapped + int(gibibytes * 2**30),) * 2)


@pytest.fixture(scope="session")
def isolated():
    """Calls a function in a new process, so that a crash, a hang or a greedy allocation fails one test.

    The process is ended after `seconds`, and may map `gibibytes` more than it starts with.
    """
    if sys.platform != "linux":
        pytest.skip("memory is capped and measured in Linux's way")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["pytest", "pdbb.cane", "pdbb.cli", "scipy.optimize"])

    def call(function, *arguments, seconds=60, gibibytes=0.5):
        with ProcessPoolExecutor(1, context, _set_caps, (seconds, gibibytes)) as pool:
            return pool.submit(function, *arguments).result()

    return call
