"""The bounds at one node of the search, and what follows from them."""

from libc.math cimport INFINITY, ceil, fabs, floor, isinf, rint
from libc.string cimport memcpy, memset

from pdbb._core.linalg.workspace cimport Workspace

import numpy as np

from pdbb._core import tolerances

cdef double ROW_TOLERANCE = tolerances.ROW_TOLERANCE
cdef double BOUND_TOLERANCE = tolerances.BOUND_TOLERANCE
cdef double INTEGRALITY_TOLERANCE = tolerances.INTEGRALITY_TOLERANCE
cdef double LARGEST_IMPLIED_BOUND = tolerances.LARGEST_IMPLIED_BOUND
cdef double NEGLIGIBLE_MOVE = tolerances.NEGLIGIBLE_MOVE
cdef double SUM_ROUNDING = tolerances.SUM_ROUNDING


# A saved domain spends two bits on each variable.
cdef enum:
    UNCHANGED, AT_LOWER, AT_UPPER, SPELT_OUT


cdef class Domain(Workspace):
    """`lower` and `upper` cover the columns, then the rows' activities."""

    def __init__(self, model):
        self.matrix = model.matrix
        self.lower, self.upper = model.lower.copy(), model.upper.copy()
        self.size = len(self.lower)
        self.low, self.high = self.own(self.lower), self.own(self.upper)
        self.base_low, self.base_high = self.own(model.lower), self.own(model.upper)
        self.step, self.row_error = self.own(model.steps), self.own(model.row_error)
        self.activity = <Activity*>self.new_bytes(self.matrix.rows * sizeof(Activity))
        self.touched = self.new_ints(self.matrix.rows)
        self.packed = <unsigned char*>self.new_bytes(17 * <Py_ssize_t>self.size)  # a code and two bounds each

    cdef Py_ssize_t pack(self) noexcept nogil:
        """Write the bounds to `packed` as a few bytes, and return how many."""
        cdef Py_ssize_t j, used = (self.size + 3) // 4
        cdef int code
        memset(self.packed, 0, used)
        for j in range(self.size):
            if self.low[j] == self.base_low[j] and self.high[j] == self.base_high[j]:
                continue
            if self.low[j] == self.high[j] == self.base_low[j]:
                code = AT_LOWER
            elif self.low[j] == self.high[j] == self.base_high[j]:
                code = AT_UPPER
            else:
                code = SPELT_OUT
                memcpy(self.packed + used, self.low + j, 8)
                memcpy(self.packed + used + 8, self.high + j, 8)
                used += 16
            self.packed[j >> 2] |= code << 2 * (j & 3)
        return used

    cdef void unpack(self, const unsigned char* packed) noexcept nogil:
        """Take the bounds that `pack` wrote, or with NULL the model's own."""
        cdef Py_ssize_t j, used = (self.size + 3) // 4
        cdef int code
        for j in range(self.size):
            code = packed[j >> 2] >> 2 * (j & 3) & 3 if packed else UNCHANGED
            self.low[j] = self.base_high[j] if code == AT_UPPER else self.base_low[j]
            self.high[j] = self.base_low[j] if code == AT_LOWER else self.base_high[j]
            if code == SPELT_OUT:
                memcpy(self.low + j, packed + used, 8)
                memcpy(self.high + j, packed + used + 8, 8)
                used += 16

    cdef double floor_of(self, Py_ssize_t j, double value) noexcept nogil:
        """Where to branch near `value`: the upper limit of the lower side. The other side begins a step above."""
        cdef double step = self.step[j], position = min(max(value, self.low[j]), self.high[j]) / step
        return step * min(floor(position + BOUND_TOLERANCE), rint(self.high[j] / step) - 1)

    cdef void restrict(self, Py_ssize_t j, bint from_below, double limit) noexcept nogil:
        if from_below:
            self.low[j] = max(self.low[j], limit)
        else:
            self.high[j] = min(self.high[j], limit)

    def propagate(self, int rounds=MOST_ROUNDS):
        """Tighten the columns by what each row leaves possible. False if no point is left."""
        cdef bint is_possible
        with nogil:
            is_possible = self.tighten(rounds)
        return is_possible

    cdef bint tighten(self, int rounds) noexcept nogil:
        """`propagate`. Each round passes over the whole matrix, and knows that a group takes one column."""
        cdef Py_ssize_t g, j, i, _round
        cdef bint is_tight
        for _round in range(rounds):
            if not self.measure():
                return False
            is_tight = False
            for i in range(self.matrix.rows):
                is_tight |= self.activity[i].widest_term > min(self.activity[i].below, self.activity[i].above)
            if not is_tight:
                return True
            self.changed = False
            for g in range(self.matrix.groups):
                self.tighten_group(g)
            for j in range(self.matrix.grouped, self.matrix.columns):
                if self.low[j] < self.high[j]:
                    self.tighten_column(j)
            if not self.changed:
                return True
        return self.measure()

    def rows_that_can_bind(self):
        """Which rows some point of the domain breaks. `propagate` must have just accepted it."""
        flags = np.empty(self.matrix.rows, bool)
        cdef unsigned char[::1] can_bind = flags.view(np.uint8)
        cdef Py_ssize_t i, columns = self.matrix.columns
        for i in range(self.matrix.rows):
            can_bind[i] = self.activity[i].widest_term > 0 and (
                self.low[columns + i] > self.least(i) or self.high[columns + i] < self.most(i)
            )
        return flags

    def fix_by_reduced_cost(self, const double[::1] reduced, double room):
        """Remove the values whose reduced cost alone is more than `room`. Returns the least such cost.

        `reduced` covers the columns and the rows.
        """
        cdef double least
        with nogil:
            least = self.remove_dear_values(&reduced[0], room) if self.size else INFINITY
        return least

    cdef double remove_dear_values(self, const double* reduced, double room) noexcept nogil:
        cdef Py_ssize_t j
        cdef double least = INFINITY, width
        for j in range(self.matrix.grouped):
            if reduced[j] > room and self.step[j] and self.high[j]:
                self.high[j], least = 0, min(least, reduced[j])
        for j in range(self.matrix.grouped, self.size):
            width = self.high[j] - self.low[j]
            if self.step[j] == 0 or width == 0:
                continue
            if reduced[j] > 0 and not isinf(self.low[j]):
                self.narrow(j, -INFINITY, self.low[j] + room / reduced[j])
            elif reduced[j] < 0 and not isinf(self.high[j]):
                self.narrow(j, self.high[j] + room / reduced[j], INFINITY)
            if self.high[j] - self.low[j] < width:
                least = min(least, fabs(reduced[j]) * (self.high[j] - self.low[j] + self.step[j]))
        return least

    cdef double least(self, Py_ssize_t i) noexcept nogil:
        return -INFINITY if self.activity[i].endless_below else self.activity[i].least

    cdef double most(self, Py_ssize_t i) noexcept nogil:
        return INFINITY if self.activity[i].endless_above else self.activity[i].most

    cdef int settle_group(self, Py_ssize_t g) noexcept nogil:
        """Make one column's 1 and the others' 0 agree. Returns how many columns may be chosen."""
        cdef Py_ssize_t j, first = self.matrix.group_start[g], last = self.matrix.group_start[g + 1]
        cdef Py_ssize_t allowed_column = first, forced_column = first
        cdef int allowed = 0, forced = 0
        for j in range(first, last):
            if self.high[j] > 0:
                allowed, allowed_column = allowed + 1, j
            if self.low[j] > 0:
                forced, forced_column = forced + 1, j
        if forced > 1 or (forced and self.high[forced_column] == 0):
            return 0
        if forced and allowed > 1:
            for j in range(first, last):
                self.high[j] = self.low[j]
            return 1
        if allowed == 1:
            self.low[allowed_column] = 1
        return allowed

    cdef int span_group(self, Py_ssize_t g, int allowed) noexcept nogil:
        """Set each touched row's range within the group. The caller clears `group_entries`."""
        cdef const int* start = self.matrix.start
        cdef Activity* row
        cdef Py_ssize_t j, e, k
        cdef int count = 0
        cdef double value
        for j in range(self.matrix.group_start[g], self.matrix.group_start[g + 1]):
            if self.high[j] == 0:
                continue
            for e in range(start[j], start[j + 1]):
                row, value = self.activity + self.matrix.row[e], self.matrix.value[e]
                if row.group_entries == 0:
                    self.touched[count] = self.matrix.row[e]
                    count += 1
                    row.group_least = row.group_most = value
                row.group_least, row.group_most = min(row.group_least, value), max(row.group_most, value)
                row.group_entries += 1
        for k in range(count):
            row = self.activity + self.touched[k]
            if row.group_entries < allowed:
                row.group_least, row.group_most = min(row.group_least, 0.0), max(row.group_most, 0.0)
        return count

    cdef bint measure(self) noexcept nogil:
        """Find the range of every row. False if one cannot be met."""
        cdef Activity* row
        cdef Py_ssize_t g, j, e, k, i, columns = self.matrix.columns
        cdef int allowed
        cdef double slack
        memset(self.activity, 0, sizeof(Activity) * self.matrix.rows)
        for g in range(self.matrix.groups):
            allowed = self.settle_group(g)
            if allowed == 0:
                return False
            for k in range(self.span_group(g, allowed)):
                row = self.activity + self.touched[k]
                _add_range(row, row.group_least, row.group_most)
                row.group_entries = 0
        for j in range(self.matrix.grouped, columns):
            if self.low[j] > self.high[j]:
                return False
            for e in range(self.matrix.start[j], self.matrix.start[j + 1]):
                _add_term(self.activity + self.matrix.row[e], self.matrix.value[e], self.low[j], self.high[j])
        for i in range(self.matrix.rows):
            row = self.activity + i
            slack = self.row_error[i] + ROW_TOLERANCE * row.size
            row.above = self.high[columns + i] - row.least + slack if row.endless_below < 2 else INFINITY
            row.below = row.most - self.low[columns + i] + slack if row.endless_above < 2 else INFINITY
            row.forces_least = not row.endless_below and _is_reached(row.least, self.high[columns + i])
            row.forces_most = not row.endless_above and _is_reached(-row.most, -self.low[columns + i])
            if (
                self.low[columns + i] > self.high[columns + i]
                or (row.above < 0 and not row.endless_below)
                or (row.below < 0 and not row.endless_above)
            ):
                return False
        return True

    cdef void tighten_group(self, Py_ssize_t g) noexcept nogil:
        cdef Py_ssize_t j, e, k, first = self.matrix.group_start[g], last = self.matrix.group_start[g + 1]
        cdef Activity* row
        cdef int allowed = 0, needed = 0, present, count
        for j in range(first, last):
            allowed += self.high[j] > 0
        if allowed < 2 or self.step[first] == 0:
            return
        count = self.span_group(g, allowed)
        # From here `group_entries` marks the rows that a column with no entry in them would break.
        for k in range(count):
            row = self.activity + self.touched[k]
            row.group_entries = row.group_entries < allowed and _breaks(row, 0)
            needed += row.group_entries
        for j in range(first, last):
            if self.high[j] == 0:
                continue
            present = 0
            for e in range(self.matrix.start[j], self.matrix.start[j + 1]):
                row = self.activity + self.matrix.row[e]
                present += row.group_entries
                if _breaks(row, self.matrix.value[e]):
                    self.high[j], self.changed = 0, True
            if present < needed:
                self.high[j], self.changed = 0, True
        for k in range(count):
            self.activity[self.touched[k]].group_entries = 0

    cdef void tighten_column(self, Py_ssize_t j) noexcept nogil:
        cdef double low = self.low[j], high = self.high[j], value, rise, fall
        cdef Activity* row
        cdef Py_ssize_t e
        for e in range(self.matrix.start[j], self.matrix.start[j + 1]):
            row, value = self.activity + self.matrix.row[e], self.matrix.value[e]
            if self.step[j] == 0:  # a continuous column is only ever fixed, as when its switch is off
                if (row.forces_least or row.forces_most) and (
                    SUM_ROUNDING * fabs(row.least if row.forces_least else row.most) <= NEGLIGIBLE_MOVE * fabs(value)
                ):
                    self.low[j] = self.high[j] = low if (value > 0) == row.forces_least else high
                    self.changed = True
                    return
                continue
            rise = _limit(row.above, row.endless_below, value, low if value > 0 else high)
            fall = -_limit(row.below, row.endless_above, -value, high if value > 0 else low)
            if value > 0:
                self.narrow(j, fall / value, rise / value)
            else:
                self.narrow(j, rise / value, fall / value)

    cdef void narrow(self, Py_ssize_t j, double low, double high) noexcept nogil:
        """Intersect with [low, high], on the variable's own grid."""
        cdef double step = self.step[j]
        if low > self.low[j] and fabs(low) < LARGEST_IMPLIED_BOUND:
            low = step * ceil(low / step - INTEGRALITY_TOLERANCE)
            if low > self.low[j] + step / 2:
                self.low[j], self.changed = low, True
        if high < self.high[j] and fabs(high) < LARGEST_IMPLIED_BOUND:
            high = step * floor(high / step + INTEGRALITY_TOLERANCE)
            if high < self.high[j] - step / 2:
                self.high[j], self.changed = high, True


cdef inline void _add_range(Activity* row, double least, double most) noexcept nogil:
    row.least += least
    row.most += most
    row.widest_term = max(row.widest_term, most - least)
    row.size += max(fabs(least), fabs(most))


cdef inline void _add_term(Activity* row, double value, double low, double high) noexcept nogil:
    cdef double least = value * (low if value > 0 else high), most = value * (high if value > 0 else low)
    if isinf(least):
        least, row.endless_below, row.widest_term = 0, row.endless_below + 1, INFINITY
    if isinf(most):
        most, row.endless_above, row.widest_term = 0, row.endless_above + 1, INFINITY
    _add_range(row, least, most)


cdef inline bint _is_reached(double least, double ceiling) noexcept nogil:
    return ceiling - least <= SUM_ROUNDING * fabs(least)


cdef inline bint _breaks(Activity* row, double value) noexcept nogil:
    """Whether the row is out of reach once the group at hand adds `value` to it."""
    return (value - row.group_least > row.above and not row.endless_below) or (
        row.group_most - value > row.below and not row.endless_above
    )


cdef inline double _limit(double room, int endless, double value, double end) noexcept nogil:
    """The most that a term can be, given the room left when it stands at its least, value × end."""
    if isinf(end):
        return room
    return INFINITY if endless else room + value * end
