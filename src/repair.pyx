"""Round, then repair: a tabu search over single and paired changes of a group's column.

It minimises cost plus a penalty on broken rows. A row's penalty starts just above its price, rises
while the row is broken, and falls while all rows hold. Moves are compared in single precision, and
a plan is judged in double.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from pdbb._core.matrix cimport Matrix
from pdbb._core.numeric cimport floats, vectorized
from pdbb._core.workspace cimport Workspace

import numpy as np

cdef double RISE = 1.5
cdef double LEAST_SURCHARGE = 0.01
cdef double MOST_SURCHARGE = 1e5
cdef double FALL = 0.8
cdef double FIRST_SURCHARGE = 0.1
cdef int TENURE = 2
cdef float FORBIDDEN = 1e30
cdef double FAR = 1e15  # stands in for an absent bound in single precision


cdef enum:
    PADDING = 16


cdef struct Row:
    double lower, upper, tolerance, activity
    double unit  # the largest change that one move makes
    double price, surcharge  # the penalty is their sum, per unit


cdef struct Room:
    float below, above  # from a row's activity to its bounds
    float weight


cdef class Repair(Workspace):
    """For a small model whose columns are all in groups. `best` holds each group's column in the
    cheapest feasible plan met, which costs `objective`.
    """

    cdef readonly object best
    cdef readonly double objective
    cdef Matrix matrix
    cdef Py_ssize_t columns, rows, stride
    cdef const double* cost
    cdef double offset, cost_unit, present_cost
    cdef Row* row
    cdef int* choice
    cdef int* group
    cdef int* free_from  # the move from which a column may be chosen again
    cdef int moves
    cdef unsigned int random_state
    cdef float* entry  # rows × columns, in each row's unit
    cdef float* change  # likewise, less the entry of the group's present column
    cdef float* penalty  # likewise: each row's penalty after each single move
    cdef Room* room
    cdef float* own_cost
    cdef float* single
    cdef float* paired

    def __init__(self, model, const double[::1] duals, const int[::1] choice, double cost_unit):
        """Start from `choice`. `cost_unit` is about the reduced cost of a promising move."""
        cdef Matrix matrix = model.matrix
        cdef Py_ssize_t columns = matrix.columns, i, g
        self.matrix, self.columns, self.rows = matrix, columns, matrix.rows
        self.cost, self.offset, self.cost_unit = self.own(model.cost), model.offset, cost_unit
        self.best, self.objective, self.random_state = np.array(choice), INFINITY, 1
        self.choice, self.group = self.new_ints(matrix.groups), self.new_ints(columns)
        self.free_from = self.new_ints(columns)
        self.stride = (columns + PADDING - 1) // PADDING * PADDING
        self.entry, self.change = self.new_floats(self.rows * self.stride), self.new_floats(self.rows * self.stride)
        self.penalty, self.own_cost = self.new_floats(self.rows * self.stride), self.new_floats(self.stride)
        self.single, self.paired = self.new_floats(self.stride), self.new_floats(self.stride)
        self.room = <Room*>self.new_floats(3 * self.rows)
        memset(self.change, 0, sizeof(float) * self.rows * self.stride)
        for i in range(self.stride):
            self.own_cost[i] = FORBIDDEN
        self.row = <Row*>self.new_doubles(self.rows * sizeof(Row) // sizeof(double))
        cdef const double[::1] lower = model.lower, upper = model.upper, row_error = model.row_error
        for i in range(self.rows):
            self.row[i] = Row(lower[columns + i], upper[columns + i], row_error[i], 0, 0, fabs(duals[i]), 0)
        self.spread_entries()
        memset(self.free_from, 0, sizeof(int) * columns)
        for g in range(matrix.groups):
            self.choice[g] = choice[g]
            self.count_column(choice[g], 1)
            self.measure_changes(g)

    cdef void spread_entries(self) noexcept:
        cdef Py_ssize_t g, i, j, e
        cdef Row* row
        memset(self.entry, 0, sizeof(float) * self.rows * self.stride)
        for e in range(self.matrix.entries):
            row = self.row + self.matrix.row[e]
            row.unit = max(row.unit, fabs(self.matrix.value[e]))
        for g in range(self.matrix.groups):
            for j in range(self.matrix.group_start[g], self.matrix.group_start[g + 1]):
                self.group[j] = g
                for e in range(self.matrix.start[j], self.matrix.start[j + 1]):
                    i = self.matrix.row[e]
                    self.entry[i * self.stride + j] = self.matrix.value[e] / self.row[i].unit
        for i in range(self.rows):
            row = self.row + i
            row.unit = row.unit or 1
            row.tolerance += 1e-12 * row.unit
            row.price *= row.unit / self.cost_unit
            row.surcharge = FIRST_SURCHARGE * (row.price + 1)

    def run(self, int moves, double good_enough):
        """Make up to `moves` more moves, or stop at a plan that costs at most `good_enough`."""
        cdef int[::1] best = self.best
        cdef int _move
        cdef bint feasible
        with nogil:
            for _move in range(moves + 1):
                feasible = self.adapt_penalties()
                if feasible and self.present_cost + self.offset < self.objective:
                    self.objective = self.present_cost + self.offset
                    memcpy(&best[0], self.choice, sizeof(int) * self.matrix.groups)
                if self.objective <= good_enough or _move == moves:
                    break
                self.make_best_move()

    cdef bint adapt_penalties(self) noexcept nogil:
        """Returns whether the present plan is feasible."""
        cdef double highest = 0, factor
        cdef bint feasible = True
        cdef Row* row
        cdef Py_ssize_t i
        for i in range(self.rows):
            row = self.row + i
            if max(row.lower - row.activity, row.activity - row.upper) > row.tolerance:
                row.surcharge *= 1 + RISE * (0.5 + self.random(100) / 100.0)  # unevenly, to break cycles
                feasible = False
            highest = max(highest, row.surcharge / (row.price + 1))
        factor = FALL if feasible else min(MOST_SURCHARGE / highest, 1.0)
        for i in range(self.rows):
            row = self.row + i
            row.surcharge = max(row.surcharge * factor, LEAST_SURCHARGE * (row.price + 1))
        return feasible

    cdef inline int random(self, int count) noexcept nogil:
        self.random_state = self.random_state * 1664525u + 1013904223u
        return (self.random_state >> 16) % count

    cdef void make_best_move(self) noexcept nogil:
        cdef Py_ssize_t i, j, present
        cdef int pair[2]
        cdef Row* row
        for j in range(self.columns):
            present = self.choice[self.group[j]]
            if j == present or self.free_from[j] > self.moves:
                self.own_cost[j] = FORBIDDEN
            else:
                self.own_cost[j] = (self.cost[j] - self.cost[present]) / self.cost_unit
        for i in range(self.rows):
            row = self.row + i
            self.room[i] = Room(
                max((row.lower - row.activity) / row.unit, -FAR), min((row.upper - row.activity) / row.unit, FAR),
                row.price + row.surcharge,
            )
        _best_move(
            self.rows, self.columns, self.stride, self.room, self.group, self.matrix.group_start, self.own_cost,
            self.change, self.penalty, self.single, self.paired, pair,
        )
        self.moves += 1
        for i in range(2):
            if pair[i] >= 0:
                self.choose(pair[i])

    cdef void choose(self, Py_ssize_t j) noexcept nogil:
        cdef Py_ssize_t g = self.group[j]
        self.free_from[self.choice[g]] = self.moves + TENURE + self.random(TENURE)
        self.count_column(self.choice[g], -1)
        self.count_column(j, 1)
        self.choice[g] = j
        self.measure_changes(g)

    cdef void count_column(self, Py_ssize_t j, double sign) noexcept nogil:
        cdef Py_ssize_t e
        self.present_cost += sign * self.cost[j]
        for e in range(self.matrix.start[j], self.matrix.start[j + 1]):
            self.row[self.matrix.row[e]].activity += sign * self.matrix.value[e]

    cdef void measure_changes(self, Py_ssize_t g) noexcept nogil:
        cdef Py_ssize_t i, j, line
        for i in range(self.rows):
            line = i * self.stride
            for j in range(self.matrix.group_start[g], self.matrix.group_start[g + 1]):
                self.change[line + j] = self.entry[line + j] - self.entry[line + self.choice[g]]


cdef vectorized _best_move(
    Py_ssize_t rows, Py_ssize_t columns, Py_ssize_t stride, const Room* rooms, const int* group,
    const int* group_start, floats own_cost, floats change, floats penalty, floats single, floats paired, int* pair,
) noexcept nogil:
    """The one or two columns to take next; -1 for none."""
    cdef Py_ssize_t a, b, i, line, first
    cdef float least = FORBIDDEN / 2, zero = 0, lowest, step
    cdef Room room
    pair[0] = pair[1] = -1
    memcpy(single, own_cost, sizeof(float) * stride)
    for i in range(rows):
        room, line = rooms[i], i * stride
        for b in range(stride):
            step = change[line + b]
            penalty[line + b] = room.weight * max(max(room.below - step, step - room.above), zero)
            single[b] += penalty[line + b]
    for a in range(columns):
        if single[a] < least:
            least, pair[0] = single[a], a
    for a in range(columns):
        if own_cost[a] >= FORBIDDEN:
            continue
        first = group_start[group[a]] // PADDING * PADDING  # whole vectors; earlier partners have had their turn
        for b in range(first, stride):
            paired[b] = single[b]
        for b in range(group_start[group[a]], group_start[group[a] + 1]):
            paired[b] = FORBIDDEN
        for i in range(rows):  # only the rows that `a` changes penalise the pair differently
            room, line = rooms[i], i * stride
            if change[line + a]:
                room.below -= change[line + a]
                room.above -= change[line + a]
                for b in range(first, stride):
                    step = change[line + b]
                    paired[b] += room.weight * max(max(room.below - step, step - room.above), zero) - penalty[line + b]
        lowest = FORBIDDEN
        for b in range(first, stride):
            lowest = min(lowest, paired[b])
        if lowest + own_cost[a] < least:
            b = first
            while paired[b] > lowest:
                b += 1
            least, pair[0], pair[1] = lowest + own_cost[a], a, b
