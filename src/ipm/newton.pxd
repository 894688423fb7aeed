from pdbb._core.kkt.backend cimport Backend
from pdbb._core.model.standard_form cimport StandardForm
from pdbb._core.linalg.workspace cimport Workspace


cdef struct Direction:
    double* target  # the change asked of each product x s, divided by x
    double* x
    double* s
    double* y
    double primal_step, dual_step  # the longest steps that stay within the bounds


cdef class Iterate(Workspace):
    cdef StandardForm form
    cdef Backend backend
    cdef double regularisation  # primal: θ is at most its inverse
    cdef int pairs  # variables + boxed
    cdef int constraints  # rows + groups
    cdef double* x  # the paper's x, then its z
    cdef double* s  # the paper's s, then its y
    cdef double* y  # the paper's w
    cdef double* weight  # the path followed is x s = μ weight
    cdef double total_weight
    cdef long long directions  # found so far

    cdef double* reduced  # c − Aᵀy
    cdef double* primal_residual  # t
    cdef double* bound_residual  # f
    cdef double* dual_residual  # g
    cdef double primal_error, dual_error, complementarity, objective

    cdef double* inverse_x
    cdef double* inverse_s
    cdef double* theta
    cdef double* pull
    cdef double* scratch
    cdef double* missed
    cdef double* correction
    cdef double* conjugate
    cdef double* image
    cdef Direction direction, trial

    cdef Direction new_direction(self) except *
    cdef void resize(self) noexcept nogil
    cdef void compute_residuals(self) noexcept nogil
    cdef bint factor(self) noexcept nogil
    cdef void affine_target(self) noexcept nogil
    cdef void mehrotra_target(self, double mu) noexcept nogil
    cdef void gondzio_target(self, double mu, double primal_step, double dual_step) noexcept nogil
    cdef void solve_newton(self, Direction* direction) noexcept nogil
    cdef void ratio_test(self, Direction* direction) noexcept nogil
    cdef void refine(self, double tolerance) noexcept nogil
    cdef double complementarity_after(self, double primal_step, double dual_step) noexcept nogil
    cdef void move(self, double primal_step, double dual_step) noexcept nogil


cdef double dot(Py_ssize_t count, const double* a, const double* b) noexcept nogil
cdef double largest(Py_ssize_t count, const double* values) noexcept nogil
