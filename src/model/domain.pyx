"""The bounds at one node of the search, and their propagation through the rows' activities."""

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
    UNCHANGED, AT_LOWER, AT_UPPER, EXPLICIT


cdef class Domain(Workspace):
    """The bounds of a model's variables, which are its columns and then its rows' activities.

    `lower` and `upper` (columns + rows,) start as copies of the model's, and are changed in place. `low` and `high`
    point to the same memory. `activity` (rows,) holds the range of each row, as of the last `measure`. `domain.pxd`
    gives the shapes of the other arrays.
    """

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
        """Write the bounds compactly to `packed`, and return the number of bytes used.

        Each variable has a code of two bits. The bounds of those whose code is EXPLICIT follow, as doubles.
        """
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
                code = EXPLICIT
                memcpy(self.packed + used, self.low + j, 8)
                memcpy(self.packed + used + 8, self.high + j, 8)
                used += 16
            self.packed[j >> 2] |= code << 2 * (j & 3)
        return used

    cdef void unpack(self, const unsigned char* packed) noexcept nogil:
        """Overwrite `low` and `high` from the bytes that `pack` wrote, or with the model's own if `packed` is NULL."""
        cdef Py_ssize_t j, used = (self.size + 3) // 4
        cdef int code
        for j in range(self.size):
            code = packed[j >> 2] >> 2 * (j & 3) & 3 if packed else UNCHANGED
            self.low[j] = self.base_high[j] if code == AT_UPPER else self.base_low[j]
            self.high[j] = self.base_low[j] if code == AT_LOWER else self.base_high[j]
            if code == EXPLICIT:
                memcpy(self.low + j, packed + used, 8)
                memcpy(self.high + j, packed + used + 8, 8)
                used += 16

    cdef double floor_of(self, Py_ssize_t j, double value) noexcept nogil:
        """Return the upper bound of the down branch on variable j near `value`. The up branch begins a step above."""
        cdef double step = self.step[j], position = min(max(value, self.low[j]), self.high[j]) / step
        return step * min(floor(position + BOUND_TOLERANCE), rint(self.high[j] / step) - 1)

    cdef void restrict(self, Py_ssize_t j, bint from_below, double limit) noexcept nogil:
        """Raise `low[j]` to `limit` if `from_below`, and otherwise lower `high[j]` to it. No bound is loosened."""
        if from_below:
            self.low[j] = max(self.low[j], limit)
        else:
            self.high[j] = min(self.high[j], limit)

    def propagate(self, int rounds=MOST_ROUNDS):
        """Tighten the columns' bounds in `lower` and `upper`, and return False if no point is left.

        It also brings `activity` up to date. With no rounds, it does only what `measure` does.
        """
        cdef bint is_possible
        with nogil:
            is_possible = self.tighten(rounds)
        return is_possible

    cdef bint tighten(self, int rounds) noexcept nogil:
        """Do the work of `propagate` without the GIL, writing `low`, `high` and `activity`.

        Each round passes over the whole matrix, and uses the fact that a group takes one column.
        """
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
        """Return flags (rows,) for the rows that some point of the domain breaks. It follows `propagate`."""
        flags = np.empty(self.matrix.rows, bool)
        cdef unsigned char[::1] can_bind = flags.view(np.uint8)
        cdef Py_ssize_t i, columns = self.matrix.columns
        for i in range(self.matrix.rows):
            can_bind[i] = self.activity[i].widest_term > 0 and (
                self.low[columns + i] > self.least(i) or self.high[columns + i] < self.most(i)
            )
        return flags

    def fix_by_reduced_cost(self, const double[::1] reduced, double room):
        """Remove from `lower` and `upper` the values whose reduced cost alone exceeds `room`.

        `reduced` is (columns + rows,). Continuous variables are left alone. Return the least reduced cost of a value
        that was removed, or ∞ if none was.
        """
        cdef double least
        with nogil:
            least = self.reduced_cost_fixing(&reduced[0], room) if self.size else INFINITY
        return least

    cdef double reduced_cost_fixing(self, const double* reduced, double room) noexcept nogil:
        """Do the work of `fix_by_reduced_cost` without the GIL: read `reduced` (size,), and write `low` and `high`."""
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
        """Return the least activity of row i, as of the last `measure`."""
        return -INFINITY if self.activity[i].infinite_below else self.activity[i].least

    cdef double most(self, Py_ssize_t i) noexcept nogil:
        """Return the greatest activity of row i, as of the last `measure`."""
        return INFINITY if self.activity[i].infinite_above else self.activity[i].most

    cdef int settle_group(self, Py_ssize_t g) noexcept nogil:
        """Make group g's bounds in `low` and `high` agree, and return how many of its columns may be chosen.

        A column that is fixed at 1 fixes the others at 0, and the only column left is fixed at 1.
        """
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

    cdef int measure_group(self, Py_ssize_t g, int allowed) noexcept nogil:
        """Find the range that group g, with `allowed` columns left, can add to each row that it has entries in.

        It lists those rows in `touched`, writes the `group_` fields of their `activity`, and returns their number. The
        caller must clear `group_entries` again.
        """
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
        """Write the range of every row to `activity`, and return False if the bounds or a row cannot be met.

        It settles each group first, which may change `low` and `high`.
        """
        cdef Activity* row
        cdef Py_ssize_t g, j, e, k, i, columns = self.matrix.columns
        cdef int allowed
        cdef double slack
        memset(self.activity, 0, sizeof(Activity) * self.matrix.rows)
        for g in range(self.matrix.groups):
            allowed = self.settle_group(g)
            if allowed == 0:
                return False
            for k in range(self.measure_group(g, allowed)):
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
            row.above = self.high[columns + i] - row.least + slack if row.infinite_below < 2 else INFINITY
            row.below = row.most - self.low[columns + i] + slack if row.infinite_above < 2 else INFINITY
            row.forces_least = not row.infinite_below and _is_reached(row.least, self.high[columns + i])
            row.forces_most = not row.infinite_above and _is_reached(-row.most, -self.low[columns + i])
            if (
                self.low[columns + i] > self.high[columns + i]
                or (row.above < 0 and not row.infinite_below)
                or (row.below < 0 and not row.infinite_above)
            ):
                return False
        return True

    cdef void tighten_group(self, Py_ssize_t g) noexcept nogil:
        """Zero `high` for each column of the integer group g whose choice would break a row, and set `changed` if so.

        It uses `touched` and the `group_` fields of `activity` as scratch.
        """
        cdef Py_ssize_t j, e, k, first = self.matrix.group_start[g], last = self.matrix.group_start[g + 1]
        cdef Activity* row
        cdef int allowed = 0, needed = 0, present, count
        for j in range(first, last):
            allowed += self.high[j] > 0
        if allowed < 2 or self.step[first] == 0:
            return
        count = self.measure_group(g, allowed)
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
        """Tighten `low[j]` and `high[j]` of an ungrouped column by each of its rows, and set `changed` if they move."""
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
            rise = _limit(row.above, row.infinite_below, value, low if value > 0 else high)
            fall = -_limit(row.below, row.infinite_above, -value, high if value > 0 else low)
            if value > 0:
                self.narrow(j, fall / value, rise / value)
            else:
                self.narrow(j, rise / value, fall / value)

    cdef void narrow(self, Py_ssize_t j, double low, double high) noexcept nogil:
        """Intersect variable j's bounds with [low, high], rounded in to its step, and set `changed` if they move."""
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
    """Add a term that runs from `least` to `most` to the Activity `row`."""
    row.least += least
    row.most += most
    row.widest_term = max(row.widest_term, most - least)
    row.size += max(fabs(least), fabs(most))


cdef inline void _add_term(Activity* row, double value, double low, double high) noexcept nogil:
    """Add the term value × x, for x in [low, high], to the Activity `row`. An infinite end is only counted."""
    cdef double least = value * (low if value > 0 else high), most = value * (high if value > 0 else low)
    if isinf(least):
        least, row.infinite_below, row.widest_term = 0, row.infinite_below + 1, INFINITY
    if isinf(most):
        most, row.infinite_above, row.widest_term = 0, row.infinite_above + 1, INFINITY
    _add_range(row, least, most)


cdef inline bint _is_reached(double least, double ceiling) noexcept nogil:
    """Return whether the activity `least` is already at `ceiling` or above, to within rounding."""
    return ceiling - least <= SUM_ROUNDING * fabs(least)


cdef inline bint _breaks(Activity* row, double value) noexcept nogil:
    """Return whether the row can no longer be met once the group at hand adds `value` to it."""
    return (value - row.group_least > row.above and not row.infinite_below) or (
        row.group_most - value > row.below and not row.infinite_above
    )


cdef inline double _limit(double room, int infinite_terms, double value, double end) noexcept nogil:
    """Return the most that a term can be, given the `room` that is left when it is at its least, value × end.

    `infinite_terms` counts the row's terms that have no least value, which may include this one.
    """
    if isinf(end):
        return room
    return INFINITY if infinite_terms else room + value * end
