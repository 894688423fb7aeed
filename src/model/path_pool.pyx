"""Gives each path that pricing has found a number of its own. The paths that were never found have none."""

from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy

import numpy as np


cdef class PathPool:
    """The numbers rise in the order in which paths are first seen. A path of one arc at most is numbered by it."""

    cdef object stored
    cdef int[:, ::1] path
    cdef int[::1] slot  # a hash table of numbers, at most half full
    cdef Py_ssize_t size, longest

    def __init__(self, Py_ssize_t longest):
        self.longest = longest
        self.make_room(64)

    def numbers(self, paths):
        """Of an array of paths by arcs. Those that are new are added."""
        if self.longest == 1:
            return paths[:, 0]
        cdef const int[:, ::1] given = paths
        numbers = np.empty(given.shape[0], np.int32)
        cdef int[::1] number = numbers
        cdef Py_ssize_t k, place
        for k in range(given.shape[0]):
            if self.size == self.path.shape[0]:
                self.make_room(2 * self.size)
            place = self.place_of(&given[k, 0])
            if self.slot[place] < 0:
                memcpy(&self.path[self.size, 0], &given[k, 0], self.longest * sizeof(int))
                self.slot[place] = self.size
                self.size += 1
            number[k] = self.slot[place]
        return numbers

    def paths(self, numbers):
        """The paths that have these numbers, by arcs."""
        if self.longest == 1:
            return np.ascontiguousarray(numbers, np.int32)[:, None]
        return self.stored[: self.size].take(numbers, axis=0)

    cdef make_room(self, Py_ssize_t count):
        """`count` is a power of two."""
        cdef Py_ssize_t k
        stored = np.empty((count, self.longest), np.int32)
        if self.size:
            stored[: self.size] = self.stored
        self.slot = np.full(2 * count, -1, np.int32)
        self.path = self.stored = stored
        for k in range(self.size):
            self.slot[self.place_of(&self.path[k, 0])] = k

    cdef Py_ssize_t place_of(self, const int* path) noexcept:
        """The slot that has this path, or else the free one where it belongs."""
        cdef uint64_t code = 0
        cdef Py_ssize_t depth, place, mask = self.slot.shape[0] - 1
        for depth in range(self.longest):
            code = (code + <unsigned int>path[depth]) * 0x9E3779B97F4A7C15ULL
            code ^= code >> 32
        place = code & mask
        while self.slot[place] >= 0 and memcmp(&self.path[self.slot[place], 0], path, self.longest * sizeof(int)):
            place = (place + 1) & mask
        return place
