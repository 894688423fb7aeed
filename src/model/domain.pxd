from pdbb._core.linalg.matrix cimport Matrix
from pdbb._core.linalg.workspace cimport Workspace


cdef enum:
    MOST_ROUNDS = 10  # of one propagation


cdef struct Activity:
    double least, most  # the row's range, leaving out infinite terms
    int infinite_below, infinite_above  # how many terms were left out of each end
    double widest_term  # the most that one group or column can move it
    double size  # the sum of its terms' magnitudes, which sets its tolerance
    double below, above  # how far the activity may fall from `most`, and rise from `least`, within the row's bounds
    bint forces_least, forces_most  # whether only that end of the range meets the row
    double group_least, group_most  # the range within the group at hand
    int group_entries  # how many of that group's allowed columns have an entry in the row


cdef class Domain(Workspace):
    cdef readonly object lower, upper
    cdef Matrix matrix
    cdef int size  # the number of variables: the columns, and then the rows' activities
    cdef double* low  # (size,): the address of `lower`
    cdef double* high  # (size,): the address of `upper`
    cdef const double* base_low  # (size,): the model's own lower bounds
    cdef const double* base_high  # (size,): its upper bounds
    cdef const double* step  # (size,): a variable takes only multiples of this, or any value if it is 0
    cdef const double* row_error  # (rows,): how far rounding may have moved each row's bounds
    cdef Activity* activity  # (rows,): as of the last `measure`
    cdef int* touched  # (rows,): the rows that the group at hand has entries in
    cdef unsigned char* packed  # (17 × size,): the output of `pack`
    cdef bint changed  # whether this round of propagation has tightened a bound

    cdef Py_ssize_t pack(self) noexcept nogil
    cdef void unpack(self, const unsigned char* packed) noexcept nogil
    cdef double floor_of(self, Py_ssize_t j, double value) noexcept nogil
    cdef void restrict(self, Py_ssize_t j, bint from_below, double limit) noexcept nogil
    cdef bint tighten(self, int rounds) noexcept nogil
    cdef double reduced_cost_fixing(self, const double* reduced, double room) noexcept nogil
    cdef double least(self, Py_ssize_t i) noexcept nogil
    cdef double most(self, Py_ssize_t i) noexcept nogil
    cdef int settle_group(self, Py_ssize_t g) noexcept nogil
    cdef int measure_group(self, Py_ssize_t g, int allowed) noexcept nogil
    cdef bint measure(self) noexcept nogil
    cdef void tighten_group(self, Py_ssize_t g) noexcept nogil
    cdef void tighten_column(self, Py_ssize_t j) noexcept nogil
    cdef void narrow(self, Py_ssize_t j, double low, double high) noexcept nogil
