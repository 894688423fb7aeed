"""Prices groups whose columns are pairs, without forming the pairs.

A column takes a stage, and then one first part and one second part of that stage. Its reduced cost is the sum of
theirs. The second parts of all the stages lie in one list, and are the many: so they are worked out here, group by
group, and never stored.
"""

from libc.math cimport INFINITY
from libc.string cimport memcpy

from pdbb._core.linalg.numeric cimport doubles, vectorized
from pdbb._core.model.shortlist cimport Shortlist

import numpy as np

cdef double BARRED = 1e200  # stands in for infinity, which the vector loops cannot take


cdef class TwoPartGroups:
    """A second part's reduced cost in a group is Σ weight × scales[scale, part] × rates[rate, part] over the group's
    terms. Only `rates` changes with the prices.
    """

    cdef const int[::1] stage_starts, offer_of, term_starts, term_rate, term_scale
    cdef const double[::1] term_weight
    cdef const double[:, ::1] scales, barriers

    def __init__(self, stage_starts, scales, offers, offer_of, term_starts, term_rate, term_scale, term_weight):
        """Stage s has the second parts from `stage_starts[s]` on. Group g may take those that are true in the line
        `offer_of[g]` of `offers`, and has the terms from `term_starts[g]` on.
        """
        self.stage_starts, self.scales, self.offer_of = stage_starts, scales, offer_of
        self.barriers = np.ascontiguousarray(np.where(offers, 0, BARRED))
        self.term_starts, self.term_rate, self.term_scale = term_starts, term_rate, term_scale
        self.term_weight = term_weight

    def second_parts(self, const double[:, ::1] rates, const int[::1] groups):
        """The reduced costs, groups by second parts; infinite where a part is not offered."""
        seconds = np.empty((groups.shape[0], rates.shape[1]))
        cdef double[:, ::1] second = seconds
        cdef Py_ssize_t k
        with nogil:
            for k in range(groups.shape[0]):
                self.fill(rates, groups[k], 0, rates.shape[1], &second[k, 0])
        seconds[seconds > BARRED / 2] = INFINITY
        return seconds

    def price(
        self, const double[:, ::1] rates, const double[:, :, ::1] first, const int[::1] groups,
        const double[::1] margins, Shortlist shortlist=None, const double[::1] resolutions=None,
    ):
        """Each group's least reduced cost, and the columns within its margin of that, or a shortlist of them.

        `first` has the first parts' reduced costs, groups by stages by parts, and is infinite where there is none.
        Returns (least, counts) by group, and (pairs, excess over the least) by column, in rising order. A pair is
        second part × first parts of a stage + first part.
        """
        cdef Py_ssize_t stages = first.shape[1], width = first.shape[2], k, stage, part, other, used = 0
        cdef Py_ssize_t longest = rates.shape[1] * width if shortlist is None else shortlist.most + 1
        leasts, counts = np.empty(groups.shape[0]), np.zeros(groups.shape[0], np.int32)
        pairs, totals = np.empty(longest + 4 * groups.shape[0], np.int32), np.empty(longest + 4 * groups.shape[0])
        cdef double[::1] least = leasts, total = totals, second = np.empty(rates.shape[1])
        cdef double[::1] best_first = np.empty(stages), best = np.empty(stages)
        cdef int[::1] count = counts, pair = pairs
        cdef double ceiling, value
        with nogil:
            for k in range(groups.shape[0]):
                if used + longest > pair.shape[0]:
                    with gil:
                        pair = pairs = np.concatenate([pairs, np.empty_like(pairs)])
                        total = totals = np.concatenate([totals, np.empty_like(totals)])
                least[k] = self.price_stages(rates, groups[k], &first[k, 0, 0], width, &second[0], best_first, best)
                ceiling = min(least[k] + margins[k], BARRED / 2)
                if shortlist is not None:
                    shortlist.begin(groups[k], ceiling, resolutions[k])
                for stage in range(stages):
                    if best[stage] > ceiling:
                        continue
                    for part in range(self.stage_starts[stage], self.stage_starts[stage + 1]):
                        if second[part] + best_first[stage] > ceiling:
                            continue
                        for other in range(width):
                            value = second[part] + first[k, stage, other]
                            if value > ceiling:
                                continue
                            if shortlist is None:
                                pair[used + count[k]], total[used + count[k]] = part * width + other, value
                                count[k] += 1
                            else:
                                shortlist.offer(part * width + other, value)
                                ceiling = shortlist.ceiling
                if shortlist is not None:
                    count[k] = shortlist.write(&pair[used], &total[used])
                used += count[k]
        return leasts, counts, pairs[:used], totals[:used] - np.repeat(leasts, counts)

    cdef double price_stages(
        self, const double[:, ::1] rates, int group, const double* first, Py_ssize_t width, double* second,
        double[::1] best_first, double[::1] best,
    ) noexcept nogil:
        """Write the second parts of the group's open stages, and by stage the least first part and the least column.
        Returns the least of all.
        """
        cdef Py_ssize_t stage, other, begin, end
        cdef double least = INFINITY, best_second
        for stage in range(best.shape[0]):
            best_first[stage] = best[stage] = INFINITY
            for other in range(width):
                best_first[stage] = min(best_first[stage], first[stage * width + other])
            begin, end = self.stage_starts[stage], self.stage_starts[stage + 1]
            if best_first[stage] < INFINITY:
                self.fill(rates, group, begin, end, second)
                _least(end - begin, second + begin, &best_second)
                if best_second < BARRED / 2:
                    best[stage] = best_second + best_first[stage]
            least = min(least, best[stage])
        return least

    cdef void fill(
        self, const double[:, ::1] rates, int group, Py_ssize_t begin, Py_ssize_t end, double* second
    ) noexcept nogil:
        """Write the reduced costs of the second parts from `begin` to `end`."""
        cdef Py_ssize_t term
        if begin == end:
            return
        memcpy(second + begin, &self.barriers[self.offer_of[group], begin], sizeof(double) * (end - begin))
        for term in range(self.term_starts[group], self.term_starts[group + 1]):
            _add_term(
                end - begin, self.term_weight[term], &self.scales[self.term_scale[term], begin],
                &rates[self.term_rate[term], begin], second + begin,
            )


cdef vectorized _add_term(
    Py_ssize_t count, double weight, const double* scale, const double* rate, doubles out
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        out[k] += weight * scale[k] * rate[k]


cdef vectorized _least(Py_ssize_t count, const double* values, double* out) noexcept nogil:
    cdef double least = BARRED
    cdef Py_ssize_t k
    for k in range(count):
        least = min(least, values[k])
    out[0] = least
