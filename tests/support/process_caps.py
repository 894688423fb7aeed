"""Caps on a process. A new process must import this by name, which it cannot do with a conftest."""

import mmap
import os
import signal
import warnings
from contextlib import contextmanager
from pathlib import Path

import pytest

unless_sanitized = pytest.mark.skipif(
    "asan" in os.environ.get("LD_PRELOAD", ""), reason="the sanitizer has an allocator of its own"
)


def set_caps(seconds, gibibytes):
    warnings.simplefilter("ignore", UserWarning)
    warnings.simplefilter("error", RuntimeWarning)
    signal.alarm(seconds)
    if gibibytes is not None:
        _allow(int(gibibytes * 2**30))


@contextmanager
def memory_cap(more_bytes):
    """Small requests still find gaps in the heap: NumPy crashes if it gets no 64 KiB to cast an index in."""
    gaps = [bytearray(100_000) for _ in range(600)]
    del gaps[::2]
    _allow(more_bytes)
    try:
        yield
    finally:
        _allow(None)


def resident_bytes():
    return _pages()[1] * mmap.PAGESIZE


def _pages():
    return [int(count) for count in Path("/proc/self/statm").read_text().split()]


def _allow(more_bytes):
    import resource

    cap = resource.RLIM_INFINITY if more_bytes is None else _pages()[0] * mmap.PAGESIZE + more_bytes
    resource.setrlimit(resource.RLIMIT_AS, (cap, resource.RLIM_INFINITY))
