from pdbb._core.simplex.tableau cimport Tableau


cdef int cross_over(Tableau t) except -1
