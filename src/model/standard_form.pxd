from pdbb._core.model.domain cimport Domain
from pdbb._core.linalg.matrix cimport Matrix
from pdbb._core.linalg.workspace cimport Workspace


cdef class StandardForm(Workspace):
    cdef Matrix matrix
    cdef const double* model_cost
    cdef double model_offset
    cdef double* row_scale
    cdef double* column_scale
    cdef double cost_unit, value_unit

    cdef readonly int most_variables, most_rows, most_groups, most_entries, most_boxed
    cdef readonly int variables, rows, groups, grouped, boxed
    cdef bint choices_only  # every variable is grouped, or a slack
    cdef int* start
    cdef int* row
    cdef double* value
    cdef int* group_start
    cdef double* cost
    cdef double* rhs  # the coupling rows', then a 1 for each group
    cdef double* rhs_error  # how far rounding may have moved each
    cdef double* reach  # each variable's upper bound, implied or (for the last `boxed`) enforced
    cdef double offset

    cdef int* source  # a variable's column in the model, or columns + row for a slack
    cdef double* unit  # what one unit of the variable adds to its source
    cdef double* origin  # each source's value when its variables are zero
    cdef int* group_order  # the model's groups, by how many columns they have left
    cdef int* group_size
    cdef int* row_source
    cdef int* row_place  # a model row's place here, or -1
    cdef int* row_kind

    cdef void load(self, Domain domain) noexcept nogil
    cdef void order_groups(self, Domain domain) noexcept nogil
    cdef void choose_rows(self, Domain domain) noexcept nogil
    cdef void shift_columns(self, Domain domain) noexcept nogil
    cdef void add_column(self, Py_ssize_t j, double sign, double reach) noexcept nogil
    cdef void add_slack(self, Py_ssize_t i, double sign, double reach) noexcept nogil
    cdef void normalise(self) noexcept nogil
    cdef void recover_values(self, const double* x, double* values) noexcept nogil
    cdef void recover_duals(self, const double* y, double* duals) noexcept nogil
