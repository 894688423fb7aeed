"""Names for the array types used throughout."""

import contextlib
import mmap
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.int32]

LONG_ARRAY = 2**22  # doubles


def require_room(size: int) -> None:
    """A MemoryError unless this many bytes are free, before a call that would hang or abort without them."""
    np.empty(size, np.uint8)


def distinct(values: np.ndarray) -> np.ndarray:
    """The values, or just one if they are one value broadcast."""
    return values[:1] if values.strides == (0,) else values


def ranges(firsts: np.ndarray, lengths: np.ndarray) -> Indices:
    """The `lengths[k]` numbers from `firsts[k]` on, for each k in turn."""
    shifts = np.repeat(firsts - (lengths.cumsum() - lengths), lengths)
    return np.asarray(shifts + np.arange(len(shifts)), np.int32)


def union(*parts: np.ndarray) -> Indices:
    """The numbers that are in any of these, sorted. On sorted parts it is many times quicker than NumPy's."""
    merged = np.sort(np.concatenate(parts, dtype=np.int32), kind="stable")
    return merged[np.diff(merged, prepend=-1) > 0]


def mostly_zeros(count: int) -> Floats:
    """Zeros, of which only a few will be written. A long array then takes memory only for the pages of those.

    NumPy's own would ask for huge pages, so that a few thousand values made all of it resident.
    """
    if count < LONG_ARRAY:
        return np.zeros(count)
    try:
        # Private, or else pages that are only read would take memory too.
        pages = mmap.mmap(-1, 8 * count, access=mmap.ACCESS_COPY)
    except OSError as refusal:
        raise MemoryError from refusal
    if hasattr(mmap, "MADV_NOHUGEPAGE"):
        with contextlib.suppress(OSError):
            pages.madvise(mmap.MADV_NOHUGEPAGE)
    return np.frombuffer(pages, np.float64)
