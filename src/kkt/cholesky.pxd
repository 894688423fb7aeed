from pdbb._core.linalg.workspace cimport Workspace


cdef struct Supernode:
    int first, width, height
    const int* row
    double* value  # height × width, by columns
    int done  # how many of its rows have updated later supernodes
    int next  # in the list of those waiting to update the same one


cdef class SparseCholesky(Workspace):
    cdef readonly double flops
    cdef int order, border, count
    cdef Supernode* node
    cdef int* owner  # each column's supernode
    cdef int* waiting
    cdef int* place  # a row's place in the supernode at hand
    cdef int* target
    cdef double* product

    cdef void restart(self) noexcept nogil
    cdef void open(self, int s) noexcept nogil
    cdef void close(self, int s, const double* diagonal) noexcept nogil
    cdef void update(self, Supernode* node, Supernode* source) noexcept nogil
    cdef void enlist(self, int s) noexcept nogil
    cdef void solve(self, double* x) noexcept nogil
