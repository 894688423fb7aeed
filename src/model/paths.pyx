"""Groups whose columns are the paths through a graph. Pricing a group is finding its shortest path.

`path_data.py` describes the arrays. A path is given as its arcs in turn, padded with NO_ARC. The paths of a group
are in order by root, and then by each arc in turn.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

from pdbb._core.linalg.numeric cimport doubles, vectorized
from pdbb._core.model.shortlist cimport Shortlist

import numpy as np

from pdbb._core import tolerances
from pdbb._core.model import path_data

cdef extern from *:
    int lowest_bit "__builtin_ctzll"(unsigned long long) noexcept nogil

cdef int NO_ARC = path_data.NO_ARC
cdef double BARRED = path_data.BARRED
cdef double OPEN = BARRED ** 0.5  # a path that is worth less is not barred
cdef double SUM_ROUNDING = tolerances.SUM_ROUNDING

cdef enum:
    KEPT_SCALE_ROWS = 32

cdef struct Addend:  # weight × rates × scales, by arc
    double weight
    const double* rates
    const double* scales  # or NULL for 1


@cython.final
cdef class Paths:
    """It is only read, so several threads may use it at once."""

    cdef const int[::1] arc_start, head, label, root, stage_start, stage_roots, stage_section, section_start
    cdef const int[::1] open_roots, parcel_start, parcel_class
    cdef const int[::1] term_start, term_factor, term_scale, scale_row, line_base, line_section, tally
    cdef const int[:, ::1] line_of, mark, lowest, highest
    cdef const unsigned char[:, ::1] stage_has
    cdef const int64_t[::1] line_pattern, entry_start
    cdef const double[::1] value
    cdef const double[:, ::1] factor
    cdef const double[:, :, ::1] scale
    cdef int longest

    def __init__(self, graph, parcels, coefficients, ranges):
        (
            self.arc_start, self.head, self.label, self.root, self.stage_start, self.stage_roots, self.stage_section,
            self.section_start, self.longest,
        ) = graph
        self.open_roots, self.parcel_start, self.parcel_class, self.factor = parcels
        (
            self.term_start, self.term_factor, self.term_scale, self.scale, self.scale_row, self.line_of,
            self.line_pattern, self.line_base, self.line_section, self.entry_start, self.tally, self.value,
        ) = coefficients
        self.mark, self.stage_has, self.lowest, self.highest = ranges

    def rates(self, const double[::1] prices, const unsigned char[::1] is_priced):
        """The `Rates` at these prices, which are by tally. A line that is not `is_priced` is passed over."""
        cdef Py_ssize_t line, arc, arcs, entry, used = 0
        cdef const int64_t* entry_start
        cdef const double* price
        cdef double total
        cdef bint is_worth_anything
        starts = np.full(is_priced.shape[0], -1, np.int64)
        values = np.empty(np.diff(self.section_start)[self.line_section] @ np.asarray(is_priced, np.int64) + 1)
        cdef int64_t[::1] start = starts
        cdef double[::1] rate = values
        with nogil:
            for line in range(is_priced.shape[0]):
                if not is_priced[line]:
                    continue
                arcs = self.section_start[self.line_section[line] + 1] - self.section_start[self.line_section[line]]
                entry_start, price = &self.entry_start[self.line_pattern[line]], &prices[self.line_base[line]]
                is_worth_anything = False
                for arc in range(arcs):
                    total = 0
                    for entry in range(entry_start[arc], entry_start[arc + 1]):
                        total += self.value[entry] * price[self.tally[entry]]
                    rate[used + arc] = total
                    is_worth_anything |= total != 0
                if is_worth_anything:
                    start[line] = used
                    used += arcs
        return path_data.Rates(starts, values)

    def cheapest(self, rates, const int[::1] groups):
        """Each group's least worth, and its first path of that worth. A group with no path has the worth ∞."""
        leasts, paths = np.empty(groups.shape[0]), np.full((groups.shape[0], self.longest), NO_ARC, np.int32)
        cdef _Search search = _Search(self, rates)
        cdef double[::1] least = leasts
        cdef int[:, ::1] path = paths
        cdef Py_ssize_t k
        with nogil:
            for k in range(groups.shape[0]):
                least[k] = search.solve(groups[k])
                if least[k] < INFINITY:
                    search.trace(search.best_arc(search.best_root), NO_ARC, &path[k, 0])
        return leasts, paths

    def within(self, rates, const int[::1] groups, const double[::1] margins, double most):
        """The paths within each group's margin of its least worth, in order. None if there are more than `most`.

        Returns (least, counts) by group, and (paths, excess over the least) by path.
        """
        cdef _Search search = _Search(self, rates)
        cdef _Found found = _Found(groups.shape[0], self.longest)
        cdef Py_ssize_t k, r
        cdef double least, excess
        with nogil:
            for k in range(groups.shape[0]):
                least = search.solve(groups[k])
                for r in range(self.root.shape[0] if least < INFINITY else 0):
                    if self.is_open(groups[k], r):
                        excess = search.to_go[self.root[r]] - least
                        search.descend(self.root[r], 0, excess, min(margins[k], OPEN), found, most)
                found.end_group(k, least)
                if found.size > most:
                    break
        return None if found.size > most else found.arrays()

    def shortlists(
        self, rates, const int[::1] groups, const double[::1] margins, Shortlist shortlist,
        const double[::1] resolutions,
    ):
        """As `within`, but only each group's shortlist.

        It is drawn from the paths that take any first arc, and then leave the best way on at most once. So the work
        does not grow with the number of paths, however many tie.
        """
        cdef _Search search = _Search(self, rates)
        cdef _Found found = _Found(groups.shape[0], self.longest)
        cdef Py_ssize_t k, r, j, arcs = self.head.shape[0]
        cdef int64_t name
        cdef double least
        with nogil:
            for k in range(groups.shape[0]):
                least = search.solve(groups[k])
                shortlist.begin(groups[k], min(least + margins[k], OPEN), resolutions[k])
                for r in range(self.root.shape[0]):
                    if self.is_open(groups[k], r) and search.to_go[self.root[r]] <= shortlist.ceiling:
                        search.offer_paths(self.root[r], shortlist)
                for j in range(shortlist.finish()):
                    name = shortlist.candidates[j].column
                    search.trace(
                        name // (arcs + 1), name % (arcs + 1) - 1, found.add(shortlist.candidates[j].reduced - least)
                    )
                found.end_group(k, least)
        return found.arrays()

    def best_moves(
        self, rates, const int[::1] groups, const int[:, ::1] taken, const int[::1] offered_roots,
        const double[:, ::1] sizes, const double[:, :, ::1] room,
    ):
        """Each group's best path of another root or first label than its `taken` one, and what it loses by that.

        `offered_roots` has a bit for each root that a group may move to. `sizes` are groups by measures, and must fit
        the `room`, which is roots by labels by measures. Where there is no such move, the path has no arcs.
        """
        moves, losses = np.full((groups.shape[0], self.longest), NO_ARC, np.int32), np.full(groups.shape[0], OPEN)
        cdef _Search search = _Search(self, rates)
        cdef int[:, ::1] move = moves
        cdef double[::1] loss = losses
        cdef Py_ssize_t k, r, arc, first, last, own, measure
        cdef bint fits
        with nogil:
            for k in range(groups.shape[0]):
                search.solve(groups[k])
                own = taken[k, 0]
                for r in range(self.root.shape[0]):
                    if not (self.is_open(groups[k], r) and offered_roots[k] >> r & 1):
                        continue
                    first, last = self.arc_start[self.root[r]], self.arc_start[self.root[r] + 1]
                    for arc in range(first, last):
                        if search.through[arc] >= loss[k]:
                            continue
                        fits = not (first <= own < last and self.label[arc] == self.label[own])
                        for measure in range(sizes.shape[1]):
                            fits &= sizes[k, measure] <= room[r, self.label[arc], measure]
                        if fits:
                            move[k, 0], loss[k] = arc, search.through[arc]
                if move[k, 0] != NO_ARC:
                    search.trace(move[k, 0], NO_ARC, &move[k, 0])
                loss[k] -= search.worth_of(&taken[k, 0])
        return moves, losses

    def counts(self, rates, const int[::1] groups):
        """How many paths each group has that are not barred."""
        cdef _Search search = _Search(self, rates)
        counts = np.empty(groups.shape[0])
        cdef double[::1] count = counts
        cdef Py_ssize_t k
        with nogil:
            for k in range(groups.shape[0]):
                count[k] = search.count(groups[k])
        return counts

    def ranks(self, rates, const int[::1] groups, const int[:, ::1] paths):
        """Each path's place among those of its group, or -1 if the group may not take it."""
        cdef _Search search = _Search(self, rates)
        ranks = np.empty(groups.shape[0])
        cdef double[::1] rank = ranks
        cdef Py_ssize_t k
        with nogil:
            for k in range(groups.shape[0]):
                search.count(groups[k])
                rank[k] = search.rank_of(groups[k], &paths[k, 0])
        return ranks

    def ranked(self, rates, const int[::1] groups, const double[::1] ranks):
        """The path at each of these places. Each is less than its group's count."""
        cdef _Search search = _Search(self, rates)
        paths = np.full((groups.shape[0], self.longest), NO_ARC, np.int32)
        cdef int[:, ::1] path = paths
        cdef Py_ssize_t k
        with nogil:
            for k in range(groups.shape[0]):
                search.count(groups[k])
                search.trace_rank(groups[k], ranks[k], &path[k, 0])
        return paths

    def columns(
        self, const int[::1] groups, const int[:, ::1] paths, const int[::1] row_start, const int[::1] row_of,
        const double[::1] row_weight, int rows,
    ):
        """The columns of these groups' paths, as (costs, ends, indices, data), with sorted rows and without zeros.

        A tally counts in the rows `row_of[row_start[tally] : row_start[tally + 1]]`, each with its weight. The row
        after the last is the cost.
        """
        costs, ends = np.empty(groups.shape[0]), np.empty(groups.shape[0], np.int64)
        indices, data = np.empty(8 * groups.shape[0] + rows, np.int32), np.empty(8 * groups.shape[0] + rows)
        cdef double[::1] cost = costs, entry_value = data, total = np.zeros(rows + 1), size = np.zeros(rows + 1)
        cdef int64_t[::1] end = ends
        cdef int[::1] entry_row = indices
        cdef uint64_t[::1] touched = np.zeros(rows // 64 + 1, np.uint64)
        cdef Py_ssize_t k, depth, word, row, used = 0
        with nogil:
            for k in range(groups.shape[0]):
                if used + rows > entry_row.shape[0]:
                    with gil:
                        room = used * groups.shape[0] // k + used // 8 + 2 * rows
                        entry_row = indices = _lengthened(indices, room)
                        entry_value = data = _lengthened(data, room)
                for depth in range(self.longest):
                    if paths[k, depth] != NO_ARC:
                        self.add_arc(
                            groups[k], paths[k, depth], &row_start[0], &row_of[0], &row_weight[0], &total[0], &size[0],
                            &touched[0],
                        )
                cost[k], total[rows] = total[rows], 0
                for word in range(touched.shape[0]):
                    while touched[word]:
                        row = 64 * word + lowest_bit(touched[word])
                        touched[word] &= touched[word] - 1
                        if fabs(total[row]) > SUM_ROUNDING * size[row]:  # or its terms cancel
                            entry_row[used], entry_value[used] = row, total[row]
                            used += 1
                        total[row] = size[row] = 0
                end[k] = used
        return costs, ends, indices[:used], data[:used]

    cdef inline void add_arc(
        self, int group, int arc, const int* row_start, const int* row_of, const double* row_weight, doubles total,
        doubles size, uint64_t* touched,
    ) noexcept nogil:
        """Add what the group's arc puts in each row to `total`, and its sizes to `size`. Mark the rows `touched`."""
        cdef Py_ssize_t section = 0, parcel, scale_row, term, entry, link, row
        cdef const int* line
        cdef const int* links
        cdef const int64_t* entries
        cdef const int* tally = &self.tally[0]
        cdef const double* value = &self.value[0]
        cdef double weight, amount
        while self.section_start[section + 1] <= arc:
            section += 1
        cdef const int64_t* entry_start = &self.entry_start[0] + (arc - self.section_start[section])
        for parcel in range(self.parcel_start[group], self.parcel_start[group + 1]):
            line, scale_row = &self.line_of[self.parcel_class[parcel], 0], self.scale_row[self.parcel_class[parcel]]
            for term in range(self.term_start[section], self.term_start[section + 1]):
                if line[term] < 0:
                    continue
                weight = self.factor[parcel, self.term_factor[term]]
                if self.term_scale[term] >= 0:
                    weight *= self.scale[self.term_scale[term], scale_row, self.label[arc]]
                entries, links = entry_start + self.line_pattern[line[term]], row_start + self.line_base[line[term]]
                for entry in range(entries[0], entries[1]):
                    for link in range(links[tally[entry]], links[tally[entry] + 1]):
                        row, amount = row_of[link], weight * value[entry] * row_weight[link]
                        total[row] += amount
                        size[row] += fabs(amount)
                        touched[row >> 6] |= (<uint64_t>1) << (row & 63)

    cdef inline bint is_open(self, int group, Py_ssize_t root) noexcept nogil:
        return self.open_roots[group] >> root & 1


@cython.final
cdef class _Search:
    """One thread's room for the paths of one group at a time."""

    cdef Paths paths
    cdef const int64_t[::1] rate_start
    cdef const double[::1] rate
    cdef double[::1] through  # by arc: the worth of the best way on that takes it; or when counting, its own worth
    cdef double[::1] to_go  # by node: the worth of the best way on; or when counting, how many ways there are
    cdef int[::1] trail  # the arcs that `descend` has taken
    cdef int best_root
    cdef unsigned char[::1] addends
    cdef int[:, ::1] kept_row
    cdef double[:, :, ::1] kept_scale

    def __init__(self, Paths paths, rates):
        self.paths, (self.rate_start, self.rate) = paths, rates
        self.through, self.to_go = np.zeros(paths.head.shape[0] + 1), np.zeros(paths.arc_start.shape[0])
        self.trail = np.empty(paths.longest, np.int32)
        self.addends = np.empty(paths.line_of.shape[1] * sizeof(Addend), np.uint8)
        self.kept_row = np.full((paths.scale.shape[0], KEPT_SCALE_ROWS), -1, np.int32)
        rows = min(paths.scale.shape[1], KEPT_SCALE_ROWS)
        self.kept_scale = np.empty((paths.scale.shape[0], rows, paths.label.shape[0]))

    cdef inline bint weigh(self, int group, Py_ssize_t stage) noexcept nogil:
        """Write each of the stage's arcs' own worth in `through`, unless the group does not need the stage."""
        if not self.paths.stage_roots[stage] & self.paths.open_roots[group]:
            return False
        cdef Py_ssize_t section = self.paths.stage_section[stage], parcel, term, own_class, table, used, kind
        cdef Py_ssize_t first = self.paths.arc_start[self.paths.stage_start[stage]]
        cdef Py_ssize_t count = self.paths.arc_start[self.paths.stage_start[stage + 1]] - first
        cdef const double* rate = &self.rate[0] + (first - self.paths.section_start[section])
        cdef const int64_t* rate_start = &self.rate_start[0]
        cdef const int* line
        cdef Addend* addends = <Addend*>&self.addends[0]
        memset(&self.through[first], 0, count * sizeof(double))
        for parcel in range(self.paths.parcel_start[group], self.paths.parcel_start[group + 1]):
            own_class, used = self.paths.parcel_class[parcel], 0
            line = &self.paths.line_of[own_class, 0]
            for term in range(self.paths.term_start[section], self.paths.term_start[section + 1]):
                if line[term] >= 0 and rate_start[line[term]] >= 0:
                    table = self.paths.term_scale[term]
                    addends[used].weight = self.paths.factor[parcel, self.paths.term_factor[term]]
                    addends[used].rates = rate + rate_start[line[term]]
                    addends[used].scales = NULL if table < 0 else self.scales(table, own_class) + first
                    used += 1
            if used:
                _add(count, addends, used, &self.through[first])
        for kind in range(self.paths.mark.shape[0]):
            if self.paths.stage_has[kind, stage]:
                self.bar(first, count, kind, self.paths.lowest[kind, group], self.paths.highest[kind, group])
        return True

    cdef inline void bar(self, Py_ssize_t first, Py_ssize_t count, Py_ssize_t kind, int low, int high) noexcept nogil:
        """Bar those of these arcs whose mark of this kind lies outside the range."""
        cdef const int* mark = &self.paths.mark[kind, first]
        cdef double* through = &self.through[first]
        cdef Py_ssize_t arc
        for arc in range(count):
            through[arc] += BARRED if (0 <= mark[arc] < low) | (mark[arc] > high) else 0

    cdef inline const double* scales(self, Py_ssize_t table, Py_ssize_t own_class) noexcept nogil:
        """A class's scale on each arc. The last few rows are kept, as most classes share them."""
        cdef Py_ssize_t row = self.paths.scale_row[own_class], place = row % KEPT_SCALE_ROWS, arc
        if self.kept_row[table, place] != row:
            self.kept_row[table, place] = row
            for arc in range(self.paths.label.shape[0]):
                self.kept_scale[table, place, arc] = self.paths.scale[table, row, self.paths.label[arc]]
        return &self.kept_scale[table, place, 0]

    cdef double solve(self, int group) noexcept nogil:
        """Fill `through` and `to_go`, and set `best_root`. Returns the least worth, or ∞ if every path is barred."""
        cdef Py_ssize_t stage, node, arc, r
        cdef double* through = &self.through[0]
        cdef double* to_go = &self.to_go[0]
        cdef const int* arc_start = &self.paths.arc_start[0]
        cdef const int* head = &self.paths.head[0]
        cdef double least, other, worth
        to_go[0] = 0
        for stage in range(self.paths.stage_roots.shape[0]):
            if not self.weigh(group, stage):
                continue
            for node in range(self.paths.stage_start[stage], self.paths.stage_start[stage + 1]):
                least = other = INFINITY  # two minima, so that neither waits for the other
                for arc in range(arc_start[node], arc_start[node + 1]):
                    worth = through[arc] + to_go[head[arc]]
                    through[arc], least, other = worth, other, worth if worth < least else least
                to_go[node] = least if least < other else other
        least = OPEN
        for r in range(self.paths.root.shape[0]):
            if self.paths.is_open(group, r) and to_go[self.paths.root[r]] < least:
                self.best_root, least = self.paths.root[r], to_go[self.paths.root[r]]
        return least if least < OPEN else INFINITY

    cdef inline int best_arc(self, int node) noexcept nogil:
        cdef int arc = self.paths.arc_start[node]
        while self.through[arc] > self.to_go[node]:
            arc += 1
        return arc

    cdef void trace(self, int arc, int detour, int* path) noexcept nogil:
        """Write the path that begins with `arc`, and goes the best way on but for the arc `detour`."""
        cdef Py_ssize_t depth = 1
        cdef int node = self.paths.head[arc]
        cdef bint is_detour
        path[0] = arc
        while node:
            is_detour = self.paths.arc_start[node] <= detour < self.paths.arc_start[node + 1]
            arc = detour if is_detour else self.best_arc(node)
            path[depth], node = arc, self.paths.head[arc]
            depth += 1
        for depth in range(depth, self.paths.longest):
            path[depth] = NO_ARC

    cdef double worth_of(self, const int* path) noexcept nogil:
        cdef Py_ssize_t depth
        cdef double worth = self.through[path[0]]
        for depth in range(1, self.paths.longest):
            if path[depth] != NO_ARC:
                worth += self.through[path[depth]] - self.to_go[self.paths.head[path[depth - 1]]]
        return worth

    cdef int descend(
        self, int node, Py_ssize_t depth, double excess, double margin, _Found found, double most
    ) except -1 nogil:
        """Add every way on from `node` whose excess over the least stays within the margin."""
        cdef Py_ssize_t arc
        cdef double further
        cdef int* path
        cdef const double* through = &self.through[0]
        cdef double best = self.to_go[node]
        if node == 0:
            path = found.add(excess)
            memcpy(path, &self.trail[0], depth * sizeof(int))
            for depth in range(depth, self.paths.longest):
                path[depth] = NO_ARC
            return 0
        for arc in range(self.paths.arc_start[node], self.paths.arc_start[node + 1]):
            further = excess + (through[arc] - best)
            if further <= margin and found.size <= most:
                self.trail[depth] = arc
                self.descend(self.paths.head[arc], depth + 1, further, margin, found, most)
        return 0

    cdef void offer_paths(self, int root, Shortlist shortlist) noexcept nogil:
        """Offer the paths from this root that make at most one detour, each named by its first arc and that.

        First arcs that tie and lead to the same node would offer only twins, so one is drawn for them all.
        """
        cdef int64_t first, detour, name, arcs = self.paths.head.shape[0]
        cdef int node, best, start, end = self.paths.arc_start[root], last = self.paths.arc_start[root + 1]
        cdef double worth
        while end < last:
            start, end = end, end + 1
            if self.through[start] > shortlist.ceiling:
                continue
            node = self.paths.head[start]
            while end < last and self.paths.head[end] == node and self.through[end] == self.through[start]:
                end += 1
            first = start + shortlist.draw(end - start) if end - start > 1 else start
            name = first * (arcs + 1)
            shortlist.offer(name, self.through[first])
            while node:
                best = self.best_arc(node)
                for detour in range(self.paths.arc_start[node], self.paths.arc_start[node + 1]):
                    worth = self.through[first] + (self.through[detour] - self.to_go[node])
                    if worth <= shortlist.ceiling and detour != best:
                        shortlist.offer(name + detour + 1, worth)
                node = self.paths.head[best]

    cdef double count(self, int group) noexcept nogil:
        """Write in `to_go` how many ways lead on from each node. Returns how many paths there are."""
        cdef Py_ssize_t stage, node, arc, r
        cdef const double* worth = &self.through[0]
        cdef double* ways = &self.to_go[0]
        cdef const int* arc_start = &self.paths.arc_start[0]
        cdef const int* head = &self.paths.head[0]
        cdef double total, other, limit = OPEN
        ways[0] = 1
        for stage in range(self.paths.stage_roots.shape[0]):
            if not self.weigh(group, stage):
                continue
            for node in range(self.paths.stage_start[stage], self.paths.stage_start[stage + 1]):
                total = other = 0  # two sums, so that neither waits for the other
                for arc in range(arc_start[node], arc_start[node + 1]):
                    total, other = other, total + ways[head[arc]] * (worth[arc] < limit)
                ways[node] = total + other
        total = 0
        for r in range(self.paths.root.shape[0]):
            total += self.to_go[self.paths.root[r]] if self.paths.is_open(group, r) else 0
        return total

    cdef inline double ways(self, Py_ssize_t arc) noexcept nogil:
        return self.to_go[self.paths.head[arc]] if self.through[arc] < OPEN else 0

    cdef double rank_of(self, int group, const int* path) noexcept nogil:
        """After `count`, as is the next."""
        cdef Py_ssize_t r, arc, depth = 0
        cdef int node = 0
        cdef double rank = 0
        for r in range(self.paths.root.shape[0]):
            if not self.paths.is_open(group, r):
                continue
            if self.paths.arc_start[self.paths.root[r]] <= path[0] < self.paths.arc_start[self.paths.root[r] + 1]:
                node = self.paths.root[r]
                break
            rank += self.to_go[self.paths.root[r]]
        if node == 0:
            return -1
        while node:
            if path[depth] == NO_ARC or not self.ways(path[depth]):
                return -1
            for arc in range(self.paths.arc_start[node], path[depth]):
                rank += self.ways(arc)
            node = self.paths.head[path[depth]]
            depth += 1
        return rank

    cdef void trace_rank(self, int group, double rank, int* path) noexcept nogil:
        cdef Py_ssize_t r, arc, depth = 0
        cdef int node = 0
        for r in range(self.paths.root.shape[0]):
            if self.paths.is_open(group, r):
                if rank < self.to_go[self.paths.root[r]]:
                    node = self.paths.root[r]
                    break
                rank -= self.to_go[self.paths.root[r]]
        while node:
            arc = self.paths.arc_start[node]
            while rank >= self.ways(arc):
                rank -= self.ways(arc)
                arc += 1
            path[depth], node = arc, self.paths.head[arc]
            depth += 1


@cython.final
cdef class _Found:
    """A growing list of the paths of some groups."""

    cdef object leasts, counts, all_paths, excesses
    cdef double[::1] least, excess
    cdef int[::1] count
    cdef int[:, ::1] path
    cdef Py_ssize_t size, group_start

    def __init__(self, Py_ssize_t groups, Py_ssize_t longest):
        self.least = self.leasts = np.empty(groups)
        self.count = self.counts = np.empty(groups, np.int32)
        self.path = self.all_paths = np.empty((2 * groups + 64, longest), np.int32)
        self.excess = self.excesses = np.empty(2 * groups + 64)

    cdef inline int* add(self, double excess) except NULL nogil:
        """Returns where to write the path."""
        if self.size == self.excess.shape[0]:
            with gil:
                self.path = self.all_paths = _lengthened(self.all_paths, 2 * self.size)
                self.excess = self.excesses = _lengthened(self.excesses, 2 * self.size)
        self.excess[self.size] = excess
        self.size += 1
        return &self.path[self.size - 1, 0]

    cdef inline void end_group(self, Py_ssize_t place, double least) noexcept nogil:
        self.least[place], self.count[place], self.group_start = least, self.size - self.group_start, self.size

    cdef tuple arrays(self):
        return self.leasts, self.counts, self.all_paths[: self.size], self.excesses[: self.size]


cdef object _lengthened(array, Py_ssize_t length):
    longer = np.empty((length, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer


cdef vectorized _add(Py_ssize_t count, const Addend* addends, Py_ssize_t used, doubles out) noexcept nogil:
    cdef Py_ssize_t j, k
    for j in range(used):
        if addends[j].scales == NULL:
            for k in range(count):
                out[k] += addends[j].weight * addends[j].rates[k]
        else:
            for k in range(count):
                out[k] += addends[j].weight * addends[j].scales[k] * addends[j].rates[k]
