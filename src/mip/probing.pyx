"""Probing: what follows, row by row, from fixing one binary (Savelsbergh, 1994)."""

from libc.math cimport ceil, fabs, floor, isinf
from libc.string cimport memset

from pdbb._core.linalg.matrix cimport Matrix
from pdbb._core.linalg.workspace cimport Workspace

import numpy as np

from pdbb._core import tolerances
from pdbb._core.settings import on_change, settings

cdef double INTEGRALITY_TOLERANCE = tolerances.INTEGRALITY_TOLERANCE
cdef double LARGEST_IMPLIED_BOUND = tolerances.LARGEST_IMPLIED_BOUND
cdef double ROW_TOLERANCE = tolerances.ROW_TOLERANCE
cdef double DERIVED_ROUNDING = tolerances.DERIVED_ROUNDING
cdef double LEAST_NARROWING
cdef double WORK_A_PROBE


def _read_settings():
    global WORK_A_PROBE, LEAST_NARROWING
    WORK_A_PROBE = settings.presolve.passes_a_probe
    LEAST_NARROWING = settings.presolve.least_narrowing


on_change(_read_settings)


cdef class Probing(Workspace):
    """`lower` and `upper` are the columns' bounds, which only ever tighten. `work` counts the entries read."""

    cdef readonly object lower, upper
    cdef readonly double work
    cdef Matrix by_row, by_column
    cdef const double* row_lower
    cdef const double* row_upper
    cdef const unsigned char[::1] is_integer
    cdef double* low
    cdef double* high
    cdef double* global_low
    cdef double* global_high
    cdef int* changed
    cdef int* queue
    cdef unsigned char* is_changed
    cdef unsigned char* is_queued
    cdef int changes, head, queued

    def __init__(self, rows):
        self.by_row, self.by_column, self.is_integer = rows.by_row, rows.by_column, rows.is_integer.view(np.uint8)
        cdef int n = self.by_column.columns, m = self.by_column.rows
        self.lower, self.upper = rows.lower[:n].copy(), rows.upper[:n].copy()
        self.global_low, self.global_high = self.own(self.lower), self.own(self.upper)
        self.low, self.high = self.own(self.lower.copy()), self.own(self.upper.copy())
        self.row_lower, self.row_upper = self.own(rows.lower[n:]), self.own(rows.upper[n:])
        self.changed, self.queue = self.new_ints(n), self.new_ints(m)
        self.is_changed, self.is_queued = <unsigned char*>self.new_bytes(n), <unsigned char*>self.new_bytes(m)
        memset(self.is_changed, 0, n)
        memset(self.is_queued, 0, m)

    def tighten(self):
        """Propagate every row, for good. False if no point is left."""
        cdef int i
        for i in range(self.by_column.rows):
            self.enqueue(i)
        return self.keep(self.propagate(10 * WORK_A_PROBE))

    def implications(self, int binary, int value):
        """(columns, lower bounds, upper bounds) of the others that it narrows. None if it leaves no point."""
        cdef bint is_possible = self.narrow(binary, value, value) and self.propagate(WORK_A_PROBE)
        cdef int k, count = max(self.changes - 1, 0) * is_possible
        columns, lower, upper = np.empty(count, np.int32), np.empty(count), np.empty(count)
        cdef int[::1] column = columns
        cdef double[::1] low = lower, high = upper
        for k in range(count):
            column[k] = self.changed[k + 1]
            low[k], high[k] = self.low[column[k]], self.high[column[k]]
        self.keep(False)
        return (columns, lower, upper) if is_possible else None

    def probe(self, const int[::1] binaries, double most_work):
        """Keep what holds on both sides of each. False if no point is left."""
        cdef double[::1] low = np.empty(self.by_column.columns), high = np.empty(self.by_column.columns)
        cdef int[::1] column = np.empty(self.by_column.columns, np.int32)
        cdef int b, k, j, count, both
        cdef bint may_be_on, may_be_off
        for b in range(binaries.shape[0]):
            j = binaries[b]
            if self.low[j] == self.high[j] or self.work > most_work:
                continue
            may_be_on = self.narrow(j, 1, 1) and self.propagate(WORK_A_PROBE)
            count, both = self.changes, 0
            for k in range(count):
                column[k], low[k], high[k] = self.changed[k], self.low[self.changed[k]], self.high[self.changed[k]]
            self.keep(False)
            may_be_off = self.narrow(j, 0, 0) and self.propagate(WORK_A_PROBE)
            if not may_be_on:
                if not self.keep(may_be_off):
                    return False
                continue
            for k in range(count):
                j = column[k]
                if not may_be_off or self.is_changed[j]:
                    low[both] = min(low[k], self.low[j]) if may_be_off else low[k]
                    high[both] = max(high[k], self.high[j]) if may_be_off else high[k]
                    column[both], both = j, both + 1
            self.keep(False)
            may_be_on = True
            for k in range(both):
                may_be_on &= self.narrow(column[k], low[k], high[k])
            if not self.keep(may_be_on and self.propagate(WORK_A_PROBE)):
                return False
        return True

    cdef bint keep(self, bint is_kept) noexcept:
        """Make the changes global, or else take them back."""
        cdef int k, j
        for k in range(self.changes):
            j = self.changed[k]
            if is_kept:
                self.global_low[j], self.global_high[j] = self.low[j], self.high[j]
            self.low[j], self.high[j], self.is_changed[j] = self.global_low[j], self.global_high[j], False
        self.changes = 0
        while self.queued:
            self.dequeue()
        return is_kept

    cdef inline void enqueue(self, int row) noexcept:
        if not self.is_queued[row]:
            self.queue[(self.head + self.queued) % self.by_column.rows], self.is_queued[row] = row, True
            self.queued += 1

    cdef inline int dequeue(self) noexcept:
        cdef int row = self.queue[self.head]
        self.head, self.queued, self.is_queued[row] = (self.head + 1) % self.by_column.rows, self.queued - 1, False
        return row

    cdef bint narrow(self, int j, double low, double high) noexcept:
        """False if nothing is left of the column. Changes too small to matter are passed over."""
        cdef double width = self.high[j] - self.low[j], least = 0.5
        cdef int e
        if self.is_integer[j]:
            low, high = ceil(low - INTEGRALITY_TOLERANCE), floor(high + INTEGRALITY_TOLERANCE)
        else:
            if isinf(width):
                least = min(fabs(self.low[j]), fabs(self.high[j]))
                least = 0 if isinf(least) else 1 + LEAST_NARROWING * least
            else:
                least = INTEGRALITY_TOLERANCE + LEAST_NARROWING * width
            low, high = min(low, self.high[j]), max(high, self.low[j])  # the row itself tells if it is broken
        cdef bint rises = low > self.low[j] + least and fabs(low) < LARGEST_IMPLIED_BOUND
        cdef bint falls = high < self.high[j] - least and fabs(high) < LARGEST_IMPLIED_BOUND
        if not (rises or falls):
            return True
        if not self.is_changed[j]:
            self.changed[self.changes], self.is_changed[j] = j, True
            self.changes += 1
        self.low[j], self.high[j] = low if rises else self.low[j], high if falls else self.high[j]
        for e in range(self.by_column.start[j], self.by_column.start[j + 1]):
            self.enqueue(self.by_column.row[e])
        self.work += self.by_column.start[j + 1] - self.by_column.start[j]
        return self.low[j] <= self.high[j]

    cdef bint propagate(self, double passes) noexcept:
        cdef double last = self.work + passes * (self.by_row.entries + 1000)
        cdef int row
        while self.queued and self.work < last:
            row = self.dequeue()
            if not self.propagate_side(row, 1, self.row_upper[row]):
                return False
            if not self.propagate_side(row, -1, -self.row_lower[row]):
                return False
        return True

    cdef bint propagate_side(self, int row, double sign, double side) noexcept:
        """sign × the row ≤ side."""
        cdef int e, j, endless = 0, first = self.by_row.start[row], last = self.by_row.start[row + 1]
        cdef double a, end, size = fabs(side), widest = 0, limit, room = side
        if isinf(side):
            return True
        self.work += last - first
        for e in range(first, last):
            j, a = self.by_row.row[e], sign * self.by_row.value[e]
            end, widest = self.low[j] if a > 0 else self.high[j], max(widest, fabs(a) * (self.high[j] - self.low[j]))
            if isinf(end):
                endless += 1
            else:
                room, size = room - a * end, size + fabs(a * end)
        if not endless and room < -ROW_TOLERANCE * size:
            return False
        if endless > 1 or widest <= room:
            return True
        for e in range(first, last):
            j, a = self.by_row.row[e], sign * self.by_row.value[e]
            end = self.low[j] if a > 0 else self.high[j]
            if endless != (isinf(end) != 0) or fabs(a) * (self.high[j] - self.low[j]) <= room:
                continue
            limit = (room + (ROW_TOLERANCE if self.is_integer[j] else DERIVED_ROUNDING) * size) / a
            limit += 0 if endless else end
            if not (self.narrow(j, self.low[j], limit) if a > 0 else self.narrow(j, limit, self.high[j])):
                return False
        return True
