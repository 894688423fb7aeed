"""Caps on a process. A new process must import this by name, which it cannot do with a conftest."""

import signal
import warnings
from pathlib import Path


def set_caps(seconds, gibibytes):
    import resource

    warnings.simplefilter("ignore", UserWarning)
    warnings.simplefilter("error", RuntimeWarning)
    signal.alarm(seconds)
    if gibibytes is not None:
        mapped = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (mapped + int(gibibytes * 2**30),) * 2)
