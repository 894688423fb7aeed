from pdbb._core.model.standard_form cimport StandardForm
from pdbb._core.ipm.newton cimport Iterate
from pdbb._core.linalg.workspace cimport Workspace


cpdef enum Outcome:
    RUNNING  # not finished yet
    SOLVED  # optimal to the tolerance
    STOPPED_EARLY  # a rough answer was asked for
    CUT_OFF  # the bound has reached the cutoff
    INFEASIBLE
    STALLED  # no more progress; the best point is kept
    EXHAUSTED  # out of iterations
    UNBOUNDED  # only from the simplex


cdef struct Goal:
    # In the form's own units.
    double tolerance  # relative, on the residuals and the gap
    double offset  # the objective's constant, which counts in a relative gap
    double cutoff
    double reduction  # or once it is this share of the gap at the start
    double ray_margin  # the least that a ray must prove


cdef class PredictorCorrector(Workspace):
    cdef Iterate point
    cdef StandardForm form
    cdef Goal goal
    cdef int iterations, most_iterations, last_progress
    cdef double bound, best_error, progress_mark, least_primal_error, first_gap
    cdef double* best_x
    cdef double* best_y

    cdef void begin(self, Goal goal) noexcept nogil
    cdef Outcome run(self, int steps) noexcept nogil
    cdef bint step(self) noexcept nogil
    cdef Outcome test_termination(self) noexcept nogil
    cdef double lagrangian(self, bint with_costs) noexcept nogil
    cdef void restore_best(self) noexcept nogil
