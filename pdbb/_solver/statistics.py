"""What each part of a solve cost, and what it found."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager


class Statistics:
    """A part's seconds and work leave out those of the parts that it calls."""

    def __init__(self) -> None:
        self.parts: dict[str, dict[str, float]] = defaultdict(
            lambda: {"calls": 0, "seconds": 0.0, "found": 0, "work": 0.0}
        )
        self._running: list[str] = []
        self._since = 0.0

    @contextmanager
    def timing(self, name: str) -> Iterator[None]:
        self._charge()
        self._running.append(name)
        self.parts[name]["calls"] += 1
        try:
            yield
        finally:
            self._charge()
            self._running.pop()

    def count_found(self, name: str | None = None, count: int = 1) -> None:
        """By default, for the part that is running."""
        if name or self._running:
            self.parts[name or self._running[-1]]["found"] += count

    def count_work(self, work: float) -> None:
        """For the part that is running."""
        if self._running:
            self.parts[self._running[-1]]["work"] += work

    def _charge(self) -> None:
        now = time.perf_counter()
        if self._running:
            self.parts[self._running[-1]]["seconds"] += now - self._since
        self._since = now
