from pdbb._core.linalg.matrix cimport Matrix
from pdbb._core.linalg.workspace cimport Workspace


cdef enum:
    MOST_ROUNDS = 10  # of one propagation


cdef struct Activity:
    double least, most  # the row's range, leaving out infinite terms
    int endless_below, endless_above  # how many terms were left out
    double widest_term  # the most that one group or column can move it
    double size  # the sum of its terms' sizes, which sets its tolerance
    double below, above  # room between the range's ends and the opposite bounds
    bint forces_least, forces_most  # whether only that end of the range meets the row
    double group_least, group_most  # the range within the group at hand
    int group_entries


cdef class Domain(Workspace):
    cdef readonly object lower, upper
    cdef Matrix matrix
    cdef int size
    cdef double* low
    cdef double* high
    cdef const double* base_low
    cdef const double* base_high
    cdef const double* step
    cdef const double* row_error
    cdef Activity* activity
    cdef int* touched
    cdef unsigned char* packed
    cdef bint changed

    cdef Py_ssize_t pack(self) noexcept nogil
    cdef void unpack(self, const unsigned char* packed) noexcept nogil
    cdef double floor_of(self, Py_ssize_t j, double value) noexcept nogil
    cdef void restrict(self, Py_ssize_t j, bint from_below, double limit) noexcept nogil
    cdef bint tighten(self, int rounds) noexcept nogil
    cdef double remove_dear_values(self, const double* reduced, double room) noexcept nogil
    cdef double least(self, Py_ssize_t i) noexcept nogil
    cdef double most(self, Py_ssize_t i) noexcept nogil
    cdef int settle_group(self, Py_ssize_t g) noexcept nogil
    cdef int span_group(self, Py_ssize_t g, int allowed) noexcept nogil
    cdef bint measure(self) noexcept nogil
    cdef void tighten_group(self, Py_ssize_t g) noexcept nogil
    cdef void tighten_column(self, Py_ssize_t j) noexcept nogil
    cdef void narrow(self, Py_ssize_t j, double low, double high) noexcept nogil
