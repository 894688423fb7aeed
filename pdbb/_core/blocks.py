"""Runs a pass over a large model in blocks, on several threads.

The blocks do not depend on the number of threads, so neither does any sum over them.
"""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from itertools import pairwise
from typing import TypeVar

from pdbb._arrays import require_room
from pdbb._deadline import check_time

T = TypeVar("T")

ENTRIES_PER_BLOCK = 2**19  # a few milliseconds
FEWEST_SHARED_BLOCKS = 4  # with fewer, threads cost more than they save
BYTES_PER_THREAD = 2**25  # its stack, and one block's temporaries
thread_count: ContextVar[int] = ContextVar("thread_count", default=1)


def map_blocks(work: Callable[[int, int], T], count: int, entries: int) -> list[T]:
    """work(first, last) for consecutive ranges of `count` items, which hold `entries` numbers in all."""
    blocks = max(1, min(count, entries // ENTRIES_PER_BLOCK))
    if blocks == 1:
        return [work(0, count)]
    ranges = list(pairwise(count * block // blocks for block in range(blocks + 1)))
    if thread_count.get() == 1 or blocks < FEWEST_SHARED_BLOCKS:
        return _gathered(work(*span) for span in ranges)
    threads = min(thread_count.get(), blocks)
    require_room(threads * BYTES_PER_THREAD)
    pool = ThreadPoolExecutor(threads)  # one that outlived the call would be left without threads by a fork
    try:
        return _gathered(pool.map(lambda span: work(*span), ranges))
    finally:
        pool.shutdown(cancel_futures=True)


def slices(entries: int) -> Iterator[slice]:
    """For a pass on one thread, which the time limit can end."""
    for first in range(0, entries, ENTRIES_PER_BLOCK):
        check_time()
        yield slice(first, first + ENTRIES_PER_BLOCK)


def _gathered(results: Iterable[T]) -> list[T]:
    gathered = []
    for result in results:
        check_time()
        gathered.append(result)
    return gathered
