from pdbb._core.linalg.matrix cimport Matrix
from pdbb._core.linalg.workspace cimport Workspace


cdef struct Row:
    double lower, upper, tolerance, activity
    double unit  # the largest change that one move makes
    double price, surcharge  # the penalty is their sum, per unit
    double fee  # of a soft row: what it costs to miss it by 1


cdef class LocalSearch(Workspace):
    cdef readonly object best
    cdef readonly double objective
    cdef public double work
    cdef readonly double least_violation
    cdef Matrix matrix
    cdef Py_ssize_t columns, rows
    cdef const double* cost
    cdef double offset, cost_unit, present_cost, rise, fall
    cdef Row* row
    cdef int* soft_rows
    cdef int soft  # how many
    cdef int* choice
    cdef int* group
    cdef unsigned int random_state

    cdef bint is_best(self) noexcept nogil
    cdef double penalty_of(self, Row* row) noexcept nogil
    cdef void step(self) noexcept nogil
    cdef bint adapt_penalties(self) noexcept nogil
    cdef int random(self, int count) noexcept nogil
    cdef void count_column(self, Py_ssize_t j, double sign) noexcept nogil
