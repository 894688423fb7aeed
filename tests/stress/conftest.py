import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor

import pytest
from process_caps import set_caps


@pytest.fixture(scope="session")
def effort():
    """How many times longer than usual to fuzz and to watch memory."""
    return int(os.environ.get("PDBB_EFFORT", "1"))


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
        with ProcessPoolExecutor(1, context, set_caps, (seconds, gibibytes)) as pool:
            return pool.submit(function, *arguments).result()

    return call
