from pdbb._core.simplex.tableau cimport Tableau


cdef struct Block:
    int position  # of the basic variable that stops the move, or -1 if none does
    int state  # the bound that it meets
    double length


cdef Block ratio_test(Tableau t, double direction, double longest, double smallest_pivot) noexcept nogil
cdef int run_primal(Tableau t, double* devex, double* ray) except -1 nogil
