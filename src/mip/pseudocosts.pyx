"""Chooses what to branch on, by how much each variable has raised the bound so far."""

from libc.float cimport DBL_MIN
from libc.math cimport floor

from pdbb._core.linalg.workspace cimport Workspace

import numpy as np

from pdbb._core import tolerances
from pdbb._core.settings import on_change, settings

cdef double LEAST_GAIN_SHARE = tolerances.LEAST_GAIN_SHARE
cdef double PRIOR_WEIGHT


def _read_settings():
    global PRIOR_WEIGHT
    PRIOR_WEIGHT = settings.tree.prior_weight


on_change(_read_settings)


cdef class Pseudocosts(Workspace):
    """Variables are numbered as in a Domain: the columns, then the rows. Side 0 is down, and 1 is up."""

    cdef const double* step
    cdef const double* prior
    cdef double* gain  # the bound's rise per step, summed over the trials
    cdef double* trials
    cdef double total_gain[2]
    cdef double total_prior[2]

    def __init__(self, steps, priors):
        """`priors` are guesses of the variables' gains, up to a common factor."""
        self.step, self.prior = self.own(steps), self.own(priors)
        self.gain, self.trials = self.own(np.zeros(2 * len(steps))), self.own(np.zeros(2 * len(steps)))

    def record(self, Py_ssize_t variable, int side, double distance, double gain):
        cdef double rate = max(gain, 0.0) / max(distance, 1e-3)
        self.gain[2 * variable + side] += rate
        self.trials[2 * variable + side] += 1
        self.total_gain[side] += rate
        self.total_prior[side] += self.prior[variable]

    def trials_of(self, Py_ssize_t variable):
        return min(self.trials[2 * variable], self.trials[2 * variable + 1])

    cdef inline double rate(self, Py_ssize_t variable, int side) noexcept:
        cdef double usual = self.total_gain[side] / self.total_prior[side] if self.total_gain[side] else 1
        return (self.gain[2 * variable + side] + PRIOR_WEIGHT * usual * self.prior[variable]) / (
            self.trials[2 * variable + side] + PRIOR_WEIGHT
        )

    def choose(self, const Py_ssize_t[::1] among, const double[::1] values, double tolerance):
        """The best of these variables that is further than `tolerance` from a whole value, or None."""
        cdef Py_ssize_t k, best = -1
        cdef double score, best_score = 0
        for k in range(among.shape[0]):
            score = self.score_at(among[k], values[among[k]], tolerance)
            if score > best_score:
                best, best_score = among[k], score
        return best if best >= 0 else None

    def ranked(self, const Py_ssize_t[::1] among, const double[::1] values, double tolerance):
        """All of those, the best first, and their scores."""
        cdef Py_ssize_t k
        cdef double[::1] score = np.empty(among.shape[0])
        for k in range(among.shape[0]):
            score[k] = self.score_at(among[k], values[among[k]], tolerance)
        scores = np.asarray(score)
        split = np.flatnonzero(scores)
        split = split[np.argsort(-scores[split], kind="stable")]
        return np.asarray(among)[split], scores[split]

    cdef inline double score_at(self, Py_ssize_t variable, double value, double tolerance) noexcept:
        cdef double below = value / self.step[variable]
        below -= floor(below)
        if not tolerance < below < 1 - tolerance:
            return 0
        return self.score(self.rate(variable, 0) * below, self.rate(variable, 1) * (1 - below))

    cpdef double score(self, double down, double up) noexcept:
        """Of a branching with these gains. It is never 0."""
        cdef double floor_gain = LEAST_GAIN_SHARE * (self.total_gain[0] + self.total_gain[1]) / (
            self.total_prior[0] + self.total_prior[1] + 1
        )  # so that a side that gains nothing does not hide the other
        return max((down + floor_gain) * (up + floor_gain), DBL_MIN)
