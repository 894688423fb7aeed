from pdbb._core.model.standard_form cimport StandardForm
from pdbb._core.linalg.workspace cimport Workspace


cdef class Backend(Workspace):
    cdef StandardForm form
    cdef double regularisation  # dual: added to the diagonal of A Θ Aᵀ
    cdef readonly double work  # about the operations in one iteration at the root

    cdef void prepare(self) noexcept nogil
    cdef void multiply(self, const double* x, double* out) noexcept nogil
    cdef void multiply_transposed(self, const double* y, double* out) noexcept nogil
    cdef bint factor(self, const double* theta) noexcept nogil
    cdef void solve(self, double* rhs) noexcept nogil
