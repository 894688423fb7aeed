from enum import IntEnum

class Outcome(IntEnum):
    RUNNING = 0
    SOLVED = 1
    STOPPED_EARLY = 2
    CUT_OFF = 3
    INFEASIBLE = 4
    STALLED = 5
    EXHAUSTED = 6
    UNBOUNDED = 7
