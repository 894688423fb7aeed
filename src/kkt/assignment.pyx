"""The back end that eliminates the groups' rows, a diagonal block of A Θ Aᵀ.

What is left is the Schur complement on the coupling rows. With d = Σθ and mean = Σθa / d over a group,
the group adds Σ θ (a − mean)(a − mean)ᵀ to it. Near the optimum one θ dwarfs the rest, so every sum is
arranged around that key column, and nothing large is subtracted.

Rows that many columns touch are stored whole and handled by vector loops; the rest as triplets.
"""

from libc.math cimport sqrt
from libc.string cimport memset

from pdbb._core.kkt.backend cimport Backend
from pdbb._core.model.standard_form cimport StandardForm
from pdbb._core.linalg.blas cimport add_gram, factor_cholesky, solve_cholesky
from pdbb._core.linalg.numeric cimport doubles, ints, vectorized

import numpy as np

cdef int BLOCK = 512  # columns that stay in cache while a block of groups is worked on
cdef Py_ssize_t FULL_ROW = 4  # a row is stored whole if more than one in this many columns touch it
cdef int PANEL = 64  # groups handed to dsyrk at once


cdef class AssignmentBackend(Backend):
    cdef int full_rows, thin_entries
    cdef int* place  # each row's place in the Schur complement, where the full rows come first
    cdef int* full_row
    cdef double* full  # full_rows × variables
    cdef int* thin_start  # by variable
    cdef int* thin_row
    cdef int* thin_variable
    cdef int* thin_group
    cdef double* thin_value

    cdef double* inverse_total  # 1 / d of each group
    cdef double* full_mean  # full_rows × groups
    cdef double* thin_mean  # each entry's part of its group's mean
    cdef double* centred  # full_rows × block: √θ (a − mean)
    cdef double* root
    cdef double* panel
    cdef int panel_filled, block_stride
    cdef double* thin_part  # the thin rows' block, by model row and not yet symmetric
    cdef double* cross_part  # rows × full_rows
    cdef double* schur
    cdef double* cholesky
    cdef double* ordered

    def __init__(self, StandardForm form):
        super().__init__(form)
        cdef Py_ssize_t rows = form.most_rows, entries = form.most_entries
        cdef Py_ssize_t full = min(FULL_ROW * entries, rows * form.most_variables)
        self.block_stride = BLOCK + np.diff(form.matrix.group_starts).max(initial=0)
        self.place, self.full_row = self.new_ints(rows), self.new_ints(rows)
        self.full, self.full_mean = self.new_doubles(full), self.new_doubles(min(full, rows * form.most_groups))
        self.thin_start = self.new_ints(form.most_variables + 1)
        self.thin_row, self.thin_variable = self.new_ints(entries), self.new_ints(entries)
        self.thin_group = self.new_ints(entries)
        self.thin_value, self.thin_mean = self.new_doubles(entries), self.new_doubles(entries)
        self.inverse_total = self.new_doubles(form.most_groups)
        self.centred, self.root = self.new_doubles(rows * self.block_stride), self.new_doubles(self.block_stride)
        self.panel, self.ordered = self.new_doubles(rows * PANEL), self.new_doubles(rows)
        self.thin_part, self.cross_part = self.new_doubles(rows * rows), self.new_doubles(rows * rows)
        self.schur, self.cholesky = self.new_doubles(rows * rows), self.new_doubles(rows * rows)
        self.work = 20.0 * entries + rows * rows * (rows + <double>form.most_groups) / 10

    cdef void prepare(self) noexcept nogil:
        cdef Py_ssize_t variables = self.form.variables, rows = self.form.rows, i, j, e, g = 0
        cdef const int* start = self.form.start
        cdef const int* row = self.form.row
        cdef int* place = self.place
        cdef int used = 0
        memset(place, 0, sizeof(int) * rows)
        for e in range(start[variables]):
            place[row[e]] += 1
        self.full_rows = 0
        for i in range(rows):
            if FULL_ROW * place[i] > variables:
                place[i], self.full_row[self.full_rows] = self.full_rows, i
                self.full_rows += 1
            else:
                place[i] = -1
        used = self.full_rows
        for i in range(rows):
            if place[i] < 0:
                place[i], used = used, used + 1

        memset(self.full, 0, sizeof(double) * self.full_rows * variables)
        used = 0
        for j in range(variables):
            if g < self.form.groups and j == self.form.group_start[g + 1]:
                g += 1
            self.thin_start[j] = used
            for e in range(start[j], start[j + 1]):
                if place[row[e]] < self.full_rows:
                    self.full[place[row[e]] * variables + j] = self.form.value[e]
                else:
                    self.thin_row[used], self.thin_value[used] = row[e], self.form.value[e]
                    self.thin_variable[used], self.thin_group[used] = j, g
                    used += 1
        self.thin_start[variables] = self.thin_entries = used

    cdef void multiply(self, const double* x, double* out) noexcept nogil:
        cdef Py_ssize_t variables = self.form.variables, g, j
        cdef const int* group_start = self.form.group_start
        cdef double* sums = out + self.form.rows
        cdef double total
        memset(out, 0, sizeof(double) * self.form.rows)
        _add_full_product(self.full_rows, variables, self.full_row, self.full, 1, <doubles>x, out)
        _add_thin_product(self.thin_entries, self.thin_row, self.thin_variable, self.thin_value, 1, x, out)
        for g in range(self.form.groups):
            total = 0
            for j in range(group_start[g], group_start[g + 1]):
                total += x[j]
            sums[g] = total

    cdef void multiply_transposed(self, const double* y, double* out) noexcept nogil:
        cdef Py_ssize_t variables = self.form.variables, g, j
        cdef const int* group_start = self.form.group_start
        cdef double price
        for g in range(self.form.groups):
            price = y[self.form.rows + g]
            for j in range(group_start[g], group_start[g + 1]):
                out[j] = price
        memset(out + self.form.grouped, 0, sizeof(double) * (variables - self.form.grouped))
        _add_full_transposed(self.full_rows, variables, self.full_row, self.full, 1, <doubles>y, out)
        _add_thin_product(self.thin_entries, self.thin_variable, self.thin_row, self.thin_value, 1, y, out)

    cdef bint factor(self, const double* theta) noexcept nogil:
        cdef Py_ssize_t rows = self.form.rows, g, first = 0, last
        memset(self.schur, 0, sizeof(double) * rows * rows)
        memset(self.thin_part, 0, sizeof(double) * rows * rows)
        memset(self.cross_part, 0, sizeof(double) * rows * self.full_rows)
        self.panel_filled = 0
        for g in range(self.form.groups):
            self.add_group(g, theta, first)
            last = self.form.group_start[g + 1]
            if last - first >= BLOCK or last == self.form.grouped:
                self.add_block(theta, first, last)
                first = last
        self.flush_panel()
        while first < self.form.variables:
            last = min(first + BLOCK, self.form.variables)
            self.add_ungrouped(theta, first, last)
            first = last
        self.assemble()
        return factor_cholesky(rows, self.schur, self.regularisation, self.cholesky)

    cdef void add_group(self, Py_ssize_t g, const double* theta, Py_ssize_t block_start) noexcept nogil:
        cdef Py_ssize_t first = self.form.group_start[g], last = self.form.group_start[g + 1]
        cdef Py_ssize_t key = first, j, r
        cdef double rest = 0, inverse, shift, largest = theta[first]
        cdef const double* line
        cdef double* centred
        for j in range(first + 1, last):
            rest += min(theta[j], largest)
            key = j if theta[j] > largest else key
            largest = max(theta[j], largest)
        inverse = self.inverse_total[g] = 1 / (rest + largest)
        for r in range(self.full_rows):
            line = self.full + r * self.form.variables
            centred = self.centred + r * self.block_stride - block_start
            shift = 0
            for j in range(first, last):
                shift += theta[j] * (line[j] - line[key])
            shift *= inverse
            self.full_mean[r * self.form.groups + g] = line[key] + shift
            for j in range(first, last):
                centred[j] = (line[j] - line[key]) - shift
        self.add_thin_group(theta, first, last, key, rest * inverse, inverse)

    cdef inline void add_thin_group(
        self, const double* theta, Py_ssize_t first, Py_ssize_t last, Py_ssize_t key, double rest_share,
        double inverse,
    ) noexcept nogil:
        """Σθaaᵀ − d mean meanᵀ over the thin rows. An entry and its mirror add up in `assemble`."""
        cdef Py_ssize_t rows = self.form.rows, e, f, j
        cdef Py_ssize_t begin = self.thin_start[first], end = self.thin_start[last]
        cdef Py_ssize_t key_begin = self.thin_start[key], key_end = self.thin_start[key + 1]
        cdef const int* row = self.thin_row
        cdef double* mean = self.thin_mean
        cdef bint wide = 4 * (end - begin) > rows + 16  # then dsyrk beats taking the pairs one by one
        cdef double* line
        cdef double* column = self.panel + self.panel_filled * rows
        cdef double weighted, own, root = 0
        for e in range(begin, end):
            mean[e] = theta[self.thin_variable[e]] * self.thin_value[e] * inverse
        if wide:
            memset(column, 0, sizeof(double) * rows)
            root = sqrt(inverse)
        for e in range(begin, end):
            j, line = self.thin_variable[e], self.thin_part + row[e] * rows
            weighted = theta[j] * self.thin_value[e]
            own = weighted * (rest_share if j == key else 1 if wide else 1 - theta[j] * inverse)
            line[row[e]] += 0.5 * own * self.thin_value[e]
            for f in range(e + 1, self.thin_start[j + 1]):
                line[row[f]] += own * self.thin_value[f]
            if not wide:
                for f in range(self.thin_start[j + 1], end):
                    line[row[f]] -= weighted * mean[f]
            elif j != key:
                column[row[e]] += weighted * root
                for f in range(key_begin, key_end):
                    line[row[f]] -= weighted * mean[f]
        self.panel_filled += wide
        if self.panel_filled == PANEL:
            self.flush_panel()

    cdef void flush_panel(self) noexcept nogil:
        cdef Py_ssize_t rows = self.form.rows, i
        if self.panel_filled == 0:
            return
        for i in range(rows):  # dsyrk adds the whole diagonal, which `assemble` would double
            self.thin_part[i * rows + i] *= 2
        add_gram(rows, self.panel_filled, -1, self.panel, rows, False, self.thin_part, rows)
        for i in range(rows):
            self.thin_part[i * rows + i] *= 0.5
        self.panel_filled = 0

    cdef void add_ungrouped(self, const double* theta, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        cdef Py_ssize_t rows = self.form.rows, r, j, e, f
        cdef double weighted
        cdef double* line
        for r in range(self.full_rows):
            for j in range(first, last):
                self.centred[r * self.block_stride + j - first] = self.full[r * self.form.variables + j]
        self.add_block(theta, first, last)
        for e in range(self.thin_start[first], self.thin_start[last]):
            j, line = self.thin_variable[e], self.thin_part + self.thin_row[e] * rows
            weighted = theta[j] * self.thin_value[e]
            line[self.thin_row[e]] += 0.5 * weighted * self.thin_value[e]
            for f in range(e + 1, self.thin_start[j + 1]):
                line[self.thin_row[f]] += weighted * self.thin_value[f]

    cdef void add_block(self, const double* theta, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        """The full rows against each other and against the thin ones, for the columns in `centred`."""
        cdef Py_ssize_t full_rows = self.full_rows, stride = self.block_stride, e, j, r
        cdef double* line
        cdef double weighted
        if full_rows == 0:
            return
        _weigh(full_rows, last - first, stride, <doubles>theta + first, self.root, self.centred)
        add_gram(full_rows, last - first, 1, self.centred, stride, True, self.schur, self.form.rows)
        for e in range(self.thin_start[first], self.thin_start[last]):
            j, line = self.thin_variable[e] - first, self.cross_part + self.thin_row[e] * full_rows
            weighted = self.root[j] * self.thin_value[e]
            for r in range(full_rows):
                line[r] += weighted * self.centred[r * stride + j]

    cdef void assemble(self) noexcept nogil:
        cdef Py_ssize_t rows = self.form.rows, i, k, r
        for i in range(rows):
            if self.place[i] < self.full_rows:
                continue
            for r in range(self.full_rows):
                self.schur[r * rows + self.place[i]] = self.cross_part[i * self.full_rows + r]
            for k in range(i, rows):
                if self.place[k] >= self.full_rows:
                    self.schur[self.place[i] * rows + self.place[k]] = (
                        self.thin_part[i * rows + k] + self.thin_part[k * rows + i]
                    )

    cdef void solve(self, double* rhs) noexcept nogil:
        cdef Py_ssize_t rows = self.form.rows, groups = self.form.groups, i, g
        cdef int entries = self.thin_start[self.form.grouped]
        cdef double* group_rhs = rhs + rows
        _add_full_product(self.full_rows, groups, self.full_row, self.full_mean, -1, group_rhs, rhs)
        _add_thin_product(entries, self.thin_row, self.thin_group, self.thin_mean, -1, group_rhs, rhs)
        for i in range(rows):
            self.ordered[self.place[i]] = rhs[i]
        solve_cholesky(rows, self.cholesky, self.ordered)
        for i in range(rows):
            rhs[i] = self.ordered[self.place[i]]
        for g in range(groups):
            group_rhs[g] *= self.inverse_total[g]
        _add_full_transposed(self.full_rows, groups, self.full_row, self.full_mean, -1, rhs, group_rhs)
        _add_thin_product(entries, self.thin_group, self.thin_row, self.thin_mean, -1, rhs, group_rhs)


cdef vectorized _add_full_product(
    Py_ssize_t rows, Py_ssize_t length, ints row, doubles full, double sign, doubles x, doubles out
) noexcept nogil:
    cdef Py_ssize_t r, j
    cdef double total
    for r in range(rows):
        total = 0
        for j in range(length):
            total += full[r * length + j] * x[j]
        out[row[r]] += sign * total


cdef vectorized _add_full_transposed(
    Py_ssize_t rows, Py_ssize_t length, ints row, doubles full, double sign, doubles y, doubles out
) noexcept nogil:
    cdef Py_ssize_t r, j
    cdef double price
    for r in range(rows):
        price = sign * y[row[r]]
        for j in range(length):
            out[j] += price * full[r * length + j]


cdef inline void _add_thin_product(
    Py_ssize_t entries, const int* target, const int* source, const double* value, double sign,
    const double* x, double* out,
) noexcept nogil:
    cdef Py_ssize_t e
    for e in range(entries):
        out[target[e]] += sign * value[e] * x[source[e]]


cdef vectorized _weigh(
    Py_ssize_t rows, Py_ssize_t length, Py_ssize_t stride, doubles theta, doubles root, doubles centred
) noexcept nogil:
    cdef Py_ssize_t r, j
    for j in range(length):
        root[j] = sqrt(theta[j])
    for r in range(rows):
        for j in range(length):
            centred[r * stride + j] *= root[j]
