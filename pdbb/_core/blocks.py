"""Runs a pass over a large model in blocks, on several threads.

The blocks do not depend on the number of threads, so neither does any sum over them.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from itertools import pairwise
from typing import TypeVar

T = TypeVar("T")

ENTRIES_PER_BLOCK = 2**19  # a few milliseconds: far more than it takes to start a thread
thread_count: ContextVar[int] = ContextVar("thread_count", default=1)


def map_blocks(work: Callable[[int, int], T], count: int, entries: int) -> list[T]:
    """work(first, last) for consecutive ranges of `count` items, which hold `entries` numbers in all."""
    blocks = max(1, min(count, entries // ENTRIES_PER_BLOCK))
    if blocks == 1:
        return [work(0, count)]
    ranges = list(pairwise(count * block // blocks for block in range(blocks + 1)))
    if thread_count.get() == 1:
        return [work(*span) for span in ranges]
    # A pool that outlived the call would be left without threads by a fork.
    with ThreadPoolExecutor(min(thread_count.get(), blocks)) as pool:
        return list(pool.map(lambda span: work(*span), ranges))
