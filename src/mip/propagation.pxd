from pdbb._core.linalg.matrix cimport Matrix
from pdbb._core.linalg.workspace cimport Workspace
from pdbb._core.model.domain cimport Domain


cdef struct Change:
    int variable
    double low, high  # before it


# One side of a row, written as sign × the row ≤ limit. Side 2i is row i's upper one, and 2i + 1 its lower.
cdef struct Side:
    double least  # the sum of the terms' least values, leaving out infinite ones. It only decides when to look
    double widest  # the most that one term can move it
    int endless  # how many terms were left out
    bint is_queued


cdef class Propagator(Workspace):
    cdef readonly object lower, upper
    cdef readonly double work
    cdef readonly int free_integers
    cdef Matrix by_row, by_column
    cdef int columns, sides
    cdef const unsigned char[::1] is_integer
    cdef double* low
    cdef double* high
    cdef Side* side
    cdef Change* trail
    cdef int changes, most_changes
    cdef int* queue
    cdef int head, queued

    cdef bint follow(self, Domain domain) noexcept nogil
    cdef bint follow_one(self, Domain domain, int j) noexcept nogil
    cdef bint pass_on(self, Domain domain) noexcept nogil
    cdef bint narrow(self, int j, double low, double high) noexcept nogil
    cdef bint propagate(self, double passes) noexcept nogil
    cdef void undo(self, int changes) noexcept nogil
    cdef void change(self, int j, double low, double high, bint is_narrower) noexcept nogil
    cdef void move_end(self, int j, bint is_upper, double before, double after, bint is_narrower) noexcept nogil
    cdef void look_again(self, int s) noexcept nogil
    cdef int dequeue(self) noexcept nogil
    cdef double limit(self, int s) noexcept nogil
    cdef double measure(self, int s, double* size) noexcept nogil
    cdef bint propagate_side(self, int s) noexcept nogil
