"""Keeps BLAS on one thread during solves: its threads slow small factors, and change their rounding."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

import numpy as np
from scipy.linalg.lapack import dpotrf
from threadpoolctl import ThreadpoolController

from pdbb._arrays import require_room

BUFFER_BYTES = 2**27  # more than OpenBLAS takes for one thread


class _SharedLimit:
    """The limit is process-wide, so the first solve to start sets it and the last to end lifts it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.solves = 0
        self.restore = ExitStack()


_limit = _SharedLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: setattr(_limit, "lock", threading.Lock()))


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@cache
def _claim_buffers() -> None:
    """OpenBLAS maps its buffer at first use, and hangs if it cannot. NumPy and SciPy have one each."""
    for factor in (dpotrf, np.linalg.cholesky):
        require_room(BUFFER_BYTES)
        factor(np.eye(2))


def _handing_over() -> ExitStack:
    """threadpoolctl 3.8 obeys only the thread that last set a limit, until that thread leaves a `with`."""
    stack = ExitStack()
    stack.enter_context(_controller().select(user_api=[]).limit())
    return stack


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    with _limit.lock:
        if _limit.solves == 0:
            with _handing_over():
                _limit.restore.callback(_controller().limit(limits=1).restore_original_limits)
        _limit.solves += 1
    try:
        _claim_buffers()
        yield
    finally:
        with _limit.lock:
            _limit.solves -= 1
            if _limit.solves == 0:
                with _handing_over():
                    _limit.restore.close()
