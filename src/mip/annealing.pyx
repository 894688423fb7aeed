"""Simulated annealing over single changes of a group's column, and swaps.

A swap is two changes that leave and enter the same rows in opposite ways, as when two jobs trade machines.
If they are of a size, the rows hardly move: so swaps reach the plans that fill many tight rows at once.
"""

from libc.math cimport fabs, log, sqrt
from libc.string cimport memcpy, memset

from pdbb._core.linalg.numeric cimport floats, vectorized
from pdbb._core.mip.local_search cimport LocalSearch, Row

import numpy as np

cdef int TRIALS = 10_000  # of a step, between which the penalties adapt
cdef int SINGLES = 4  # trials in 16
cdef int SPREAD = 16  # a partner is among this many on either side, in order of size
cdef int DRAWS = 4  # places in the urn, for each column
cdef double RISE = 1.05
cdef double FALL = 0.99
cdef double LEAST_SURCHARGE = 2
cdef double MOST_SURCHARGE = 1e4
cdef double REACH = 0.5  # a move with this reduced cost, in cost units, is drawn e times less often
cdef double HOPELESS = 15  # temperatures
cdef double FAR = 1e15  # stands in for an absent bound in single precision


cdef enum:
    PADDING = 16


cdef struct Partners:
    int first, nearest, last  # in `by_kind`


cdef class SwapAnnealing(LocalSearch):
    """Only the `watched` rows are penalised, in single precision. A move that breaks another is taken back."""

    cdef public double temperature  # in cost units
    cdef object patterns, reduced
    cdef const int[::1] watched, by_kind, urn
    cdef const int[:, ::1] partners
    cdef int[::1] best_choice
    cdef unsigned char[::1] is_watched
    cdef Py_ssize_t stride
    cdef float* entry  # columns × watched rows, in each row's unit
    cdef float* room  # below, above, and the weight
    cdef unsigned long long state

    def __init__(self, model, duals, choice, double cost_unit, const double[::1] units, watched, int seed):
        """`units` are the sizes of the smallest entries that matter in each row."""
        super().__init__(model, duals, choice, cost_unit)
        cdef Py_ssize_t i, j, e
        self.watched, self.best_choice, self.state = watched, self.best, 88172645463325252ULL + 7919 * seed
        self.stride = (len(watched) // PADDING + 1) * PADDING
        self.entry, self.room = self.new_floats(self.columns * self.stride), self.new_floats(3 * self.stride)
        memset(self.entry, 0, sizeof(float) * self.columns * self.stride)
        memset(self.room, 0, sizeof(float) * 3 * self.stride)
        places = np.full(self.rows, -1, np.int32)
        places[watched] = np.arange(len(watched))
        self.is_watched = (places >= 0).view(np.uint8)
        self.patterns, self.reduced = np.zeros(self.columns, np.int64), model.cost.copy()
        cdef const int[::1] place = places
        cdef const long long[::1] code = np.random.default_rng(0).integers(0, 2**40, self.rows)
        cdef const double[::1] dual = duals
        cdef long long[::1] pattern = self.patterns
        cdef double[::1] reduced = self.reduced
        for i in range(self.rows):
            self.row[i].unit, self.row[i].surcharge = units[i], LEAST_SURCHARGE
            self.row[i].price = fabs(dual[i]) * units[i] / cost_unit
        for j in range(self.columns):
            for e in range(self.matrix.start[j], self.matrix.start[j + 1]):
                i = self.matrix.row[e]
                reduced[j] -= dual[i] * self.matrix.value[e]
                if place[i] >= 0:
                    self.entry[j * self.stride + place[i]] = self.matrix.value[e] / units[i]
                    pattern[j] += code[i]
        self.match()

    def match(self):
        """Find each move's partners, and how often to draw it. As the plan changes, this slowly goes stale."""
        cdef Py_ssize_t j, i
        cdef double[::1] size = np.empty(self.columns)
        cdef int[::1] own = np.empty(self.columns, np.int32)
        cdef double total
        for j in range(self.columns):
            own[j], total = self.choice[self.group[j]], 0
            for i in range(self.stride):
                total += (self.entry[j * self.stride + i] - self.entry[own[j] * self.stride + i]) ** 2
            size[j] = sqrt(total)
        present = np.asarray(own)
        kinds = self.patterns - self.patterns[present]
        kind = np.unique(np.abs(kinds), return_inverse=True)[1]
        sizes = np.asarray(size) / (1.01 * np.max(size) or 1)
        keys, opposite = 2 * kind + (kinds > 0) + sizes, 2.0 * kind + (kinds < 0)
        order = np.argsort(keys, kind="stable")
        partners = np.empty((self.columns, 3), np.int32)
        sought = np.stack([opposite, opposite + sizes, opposite + 1])
        partners[order] = np.searchsorted(keys[order], sought[:, order]).T
        self.by_kind, self.partners = order.astype(np.int32), partners
        excess = np.clip((self.reduced - self.reduced[present]) / (REACH * self.cost_unit), 0, 30)
        chances = (np.exp(-excess) * (present != np.arange(self.columns))).cumsum()
        draws = np.linspace(0, chances[self.columns - 1], DRAWS * self.columns, endpoint=False)
        self.urn = np.searchsorted(chances, draws).astype(np.int32)

    cdef bint adapt_penalties(self) noexcept nogil:
        cdef Py_ssize_t k
        cdef Row* row
        for k in range(self.watched.shape[0]):
            row = self.row + self.watched[k]
            row.surcharge *= RISE if _is_broken(row) else FALL
            row.surcharge = min(max(row.surcharge, LEAST_SURCHARGE), MOST_SURCHARGE)
            self.room[2 * self.stride + k] = row.price + row.surcharge
        return self.measure_room()

    cdef bint measure_room(self) noexcept nogil:
        """Returns whether the plan is feasible."""
        cdef Py_ssize_t k
        cdef bint is_feasible = True
        cdef Row* row
        for k in range(self.watched.shape[0]):
            row = self.row + self.watched[k]
            self.room[k] = max((row.lower - row.activity) / row.unit, -FAR)
            self.room[self.stride + k] = min((row.upper - row.activity) / row.unit, FAR)
            is_feasible &= not _is_broken(row)
        return is_feasible

    cdef inline float penalty(self, int first, int first_leaves, int second, int second_leaves) noexcept nogil:
        cdef float total
        _penalty(
            self.stride, self.room, self.entry + first * self.stride, self.entry + first_leaves * self.stride,
            self.entry + second * self.stride, self.entry + second_leaves * self.stride, &total,
        )
        return total

    cdef void step(self) noexcept nogil:
        cdef int _trial, first, second, first_leaves, second_leaves, place
        cdef unsigned long long bits
        cdef const Partners* partners
        cdef double change, present = self.penalty(0, 0, 0, 0), inverse_unit = 1 / self.cost_unit
        for _trial in range(TRIALS):
            bits = self.state ^ self.state << 13  # Marsaglia's xorshift
            bits ^= bits >> 7
            self.state = bits = bits ^ bits << 17
            first = self.urn[(bits & 0xffffffffULL) * self.urn.shape[0] >> 32]
            second = second_leaves = first_leaves = self.choice[self.group[first]]
            if (bits >> 32 & 15) >= SINGLES:
                partners = <const Partners*>&self.partners[first, 0]
                place = max(partners.first, partners.nearest - SPREAD)
                place += <int>(bits >> 36 & 255) * (min(partners.last, partners.nearest + SPREAD) - place) >> 8
                if place < partners.last and self.group[self.by_kind[place]] != self.group[first]:
                    second = self.by_kind[place]
                    second_leaves = self.choice[self.group[second]]
            if first == first_leaves:
                continue
            change = self.cost[first] - self.cost[first_leaves] + self.cost[second] - self.cost[second_leaves]
            change = change * inverse_unit + self.penalty(first, first_leaves, second, second_leaves) - present
            if change > HOPELESS * self.temperature or change > -self.temperature * log(((bits >> 44) + 1.0) / 2**20):
                continue
            self.move(first, first_leaves, second, second_leaves)
            if self.measure_room() and self.present_cost + self.offset < self.objective:
                self.objective = self.present_cost + self.offset
                memcpy(&self.best_choice[0], self.choice, sizeof(int) * self.matrix.groups)
            present = self.penalty(0, 0, 0, 0)

    cdef void move(self, int first, int first_leaves, int second, int second_leaves) noexcept nogil:
        cdef Py_ssize_t i
        self.change_column(second_leaves, second)
        self.change_column(first_leaves, first)
        for i in range(self.rows):
            if not self.is_watched[i] and _is_broken(self.row + i):
                self.change_column(first, first_leaves)
                self.change_column(second, second_leaves)
                return

    cdef inline void change_column(self, int leaves, int enters) noexcept nogil:
        if leaves != enters:
            self.count_column(leaves, -1)
            self.count_column(enters, 1)
            self.choice[self.group[enters]] = enters


cdef inline bint _is_broken(const Row* row) noexcept nogil:
    return max(row.lower - row.activity, row.activity - row.upper) > row.tolerance


cdef vectorized _penalty(
    Py_ssize_t stride, const float* room, const float* first, const float* first_leaves, const float* second,
    const float* second_leaves, floats out,
) noexcept nogil:
    cdef Py_ssize_t i
    cdef float total = 0, zero = 0, change
    for i in range(stride):
        change = first[i] - first_leaves[i] + second[i] - second_leaves[i]
        total += room[2 * stride + i] * max(max(room[i] - change, change - room[stride + i]), zero)
    out[0] = total
