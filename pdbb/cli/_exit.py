"""Exit codes."""

from enum import IntEnum

from pdbb._status import Status


class Exit(IntEnum):
    SUCCESS = 0
    NUMERICAL_FAILURE = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    STOPPED = 4
    INTERRUPTED = 130


EXIT_BY_STATUS = {
    Status.OPTIMAL: Exit.SUCCESS,
    Status.FEASIBLE: Exit.SUCCESS,
    Status.NUMERICAL_ERROR: Exit.NUMERICAL_FAILURE,
    Status.INFEASIBLE: Exit.INFEASIBLE,
    Status.UNBOUNDED: Exit.INFEASIBLE,
    Status.TIME_LIMIT: Exit.STOPPED,
    Status.NODE_LIMIT: Exit.STOPPED,
    Status.ITERATION_LIMIT: Exit.STOPPED,
    Status.INTERRUPTED: Exit.INTERRUPTED,
}
