"""The back end that factors A Θ Aᵀ as a sparse matrix, analysed once for every node of a model.

Dense columns would fill it. They are left out, and come back as rank-one updates in product form
(Goldfarb and Scheinberg, 2004), which stays stable when the rest is singular.
"""

from libc.math cimport sqrt
from libc.string cimport memset

from pdbb._core.kkt.backend cimport Backend
from pdbb._core.kkt.cholesky cimport SparseCholesky, Supernode
from pdbb._core.model.standard_form cimport StandardForm

import numpy as np

from pdbb._core import tolerances

cdef double DENSE_COLUMN_SHARE = tolerances.DENSE_COLUMN_SHARE


cdef struct Entry:
    int index
    int mirror  # in a row's entry: its place in the column
    double value


cdef class SparseBackend(Backend):
    cdef readonly double flops  # of one factor
    cdef SparseCholesky cholesky
    cdef int order, updates
    cdef const int* model_place  # each model row's place in the factor, then each group's
    cdef const unsigned char* is_dense  # by model column
    cdef int* place  # likewise for the form's rows and groups
    cdef int* row_start
    cdef int* column_start
    cdef int* column_end
    cdef Entry* by_row
    cdef Entry* by_column  # sorted by place
    cdef int* dense_variable
    cdef double* diagonal
    cdef double* middle  # the diagonal between the updates' factors
    cdef double* update  # each update's vectors p and β
    cdef double* ordered

    def __init__(self, StandardForm form, const int[::1] places, pattern, const unsigned char[::1] is_dense):
        """`pattern` is that of A Aᵀ without the dense columns, with each row and group at its place."""
        super().__init__(form)
        self.cholesky = SparseCholesky(pattern.indptr.astype(np.int32), pattern.indices.astype(np.int32))
        self.arrays += [places, is_dense]
        self.order, self.model_place, self.is_dense = places.shape[0], &places[0], &is_dense[0]
        cdef Py_ssize_t order = self.order, entries = form.most_entries + form.matrix.grouped
        cdef Py_ssize_t dense = 2 * np.count_nonzero(is_dense)  # a free column is two variables
        self.place, self.row_start = self.new_ints(order), self.new_ints(order + 2)
        self.column_start, self.column_end = self.new_ints(form.most_variables), self.new_ints(form.most_variables)
        self.by_row = <Entry*>self.new_bytes(entries * sizeof(Entry))
        self.by_column = <Entry*>self.new_bytes(entries * sizeof(Entry))
        self.dense_variable, self.update = self.new_ints(dense), self.new_doubles(2 * dense * order)
        self.diagonal, self.middle = self.new_doubles(order), self.new_doubles(order)
        self.ordered = self.new_doubles(order)
        self.flops = self.cholesky.flops + 5.0 * dense * dense * order
        self.work = 20.0 * entries + self.flops / 5

    cdef inline bint is_left_out(self, Py_ssize_t j) noexcept nogil:
        return self.form.source[j] < self.form.matrix.columns and self.is_dense[self.form.source[j]]

    cdef void prepare(self) noexcept nogil:
        cdef Py_ssize_t rows = self.form.rows, i, j, e, g = 0
        cdef const int* start = self.form.start
        cdef int* filled = self.row_start + 1
        cdef int used = 0
        for i in range(rows):
            self.place[i] = self.model_place[self.form.row_source[i]]
        memset(self.row_start, 0, sizeof(int) * (self.order + 2))
        for i in range(self.form.groups):
            self.place[rows + i] = self.model_place[self.form.most_rows + self.form.group_order[i]]
            filled[self.place[rows + i] + 1] = self.form.group_start[i + 1] - self.form.group_start[i]
        self.updates = 0
        for j in range(self.form.variables):
            self.column_start[j] = self.column_end[j] = used
            if self.is_left_out(j):
                self.dense_variable[self.updates] = j
                self.updates += 1
                continue
            used += start[j + 1] - start[j] + (j < self.form.grouped)
            for e in range(start[j], start[j + 1]):
                filled[self.place[self.form.row[e]] + 1] += 1
        for i in range(self.order):
            filled[i + 1] += filled[i]
        for j in range(self.form.variables):
            if j < self.form.grouped:
                g += j == self.form.group_start[g + 1]
                i = self.place[rows + g]
                self.by_row[filled[i]] = Entry(j, 0, 1)
                filled[i] += 1
            for e in range(start[j], start[j] if self.is_left_out(j) else start[j + 1]):
                i = self.place[self.form.row[e]]
                self.by_row[filled[i]] = Entry(j, 0, self.form.value[e])
                filled[i] += 1
        for i in range(self.order):
            for e in range(self.row_start[i], self.row_start[i + 1]):
                j = self.by_row[e].index
                self.by_row[e].mirror = self.column_end[j]
                self.by_column[self.column_end[j]] = Entry(i, 0, self.by_row[e].value)
                self.column_end[j] += 1

    cdef bint factor(self, const double* theta) noexcept nogil:
        cdef const int* place = self.cholesky.place
        cdef Supernode* node
        cdef double* column
        cdef double weighted
        cdef Py_ssize_t s, k, i, j, e, f
        memset(self.diagonal, 0, sizeof(double) * self.order)
        for k in range(self.updates):
            j = self.dense_variable[k]
            for e in range(self.form.start[j], self.form.start[j + 1]):
                self.diagonal[self.place[self.form.row[e]]] += DENSE_COLUMN_SHARE * theta[j] * self.form.value[e] ** 2
        self.cholesky.restart()
        for s in range(self.cholesky.count):
            self.cholesky.open(s)
            node = self.cholesky.node + s
            for k in range(node.width):
                i, column = node.first + k, node.value + k * node.height
                for e in range(self.row_start[i], self.row_start[i + 1]):
                    j = self.by_row[e].index
                    weighted = theta[j] * self.by_row[e].value
                    for f in range(self.by_row[e].mirror, self.column_end[j]):
                        column[place[self.by_column[f].index]] += weighted * self.by_column[f].value
                self.diagonal[i] += column[k]
                column[k] += self.regularisation if column[k] > 0 else 0
            self.cholesky.close(s, self.diagonal, self.updates > 0)
        for i in range(self.order):
            self.middle[i] = 1
        for k in range(self.updates):
            self.add_update(k, sqrt(theta[self.dense_variable[k]]))
        return True

    cdef void add_update(self, Py_ssize_t k, double root) noexcept nogil:
        """D + ppᵀ = L̃ D̃ L̃ᵀ, where L̃ is unit lower triangular with entries pᵢβⱼ."""
        cdef double* p = self.update + 2 * k * self.order
        cdef Py_ssize_t j = self.dense_variable[k], e, i
        cdef double before, total = 1
        memset(p, 0, sizeof(double) * self.order)
        for e in range(self.form.start[j], self.form.start[j + 1]):
            p[self.place[self.form.row[e]]] = root * self.form.value[e]
        self.solve_lower(p, k)
        for i in range(self.order):
            before = total
            total += p[i] * p[i] / self.middle[i]
            p[self.order + i] = p[i] / (self.middle[i] * total)
            self.middle[i] *= total / before

    cdef void solve_lower(self, double* x, Py_ssize_t updates) noexcept nogil:
        cdef const double* p
        cdef Py_ssize_t k, i
        cdef double total
        self.cholesky.solve_lower(x)
        for k in range(updates):
            p, total = self.update + 2 * k * self.order, 0
            for i in range(self.order):
                x[i] -= p[i] * total
                total += p[self.order + i] * x[i]

    cdef void solve(self, double* rhs) noexcept nogil:
        cdef Py_ssize_t constraints = self.form.rows + self.form.groups, i, k
        cdef double* x = self.ordered
        cdef const double* p
        cdef double total
        memset(x, 0, sizeof(double) * self.order)
        for i in range(constraints):
            x[self.place[i]] = rhs[i]
        self.solve_lower(x, self.updates)
        for i in range(self.order if self.updates else 0):
            x[i] /= self.middle[i]
        for k in range(self.updates - 1, -1, -1):
            p, total = self.update + 2 * k * self.order, 0
            for i in range(self.order - 1, -1, -1):
                x[i] -= p[self.order + i] * total
                total += p[i] * x[i]
        self.cholesky.solve_upper(x)
        for i in range(constraints):
            rhs[i] = x[self.place[i]]
