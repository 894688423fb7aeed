"""An order of elimination with little fill, by approximate minimum degree (Amestoy, Davis and Duff, 1996).

An eliminated row stays as a clique, which stands for the fill among its members. Rows with the same
neighbours merge, and count as one of their joint weight. SciPy's ordering cannot be interrupted.
"""

from libc.math cimport sqrt

from pdbb._core.linalg.workspace cimport Workspace

import numpy as np

from pdbb._deadline import check_time

cdef Py_ssize_t WORK_BETWEEN_CHECKS = 5_000_000


cdef struct Row:
    int* links  # the cliques that hold it, then its other neighbours
    int cliques, length
    int weight  # 0 once it is eliminated or merged
    int degree
    int score, before, after  # its place in the list of that score
    int follower, last  # the chain of rows merged into it
    int pivot  # the last one whose clique it joined
    int alike, hash  # `alike` is the next row of that hash


cdef struct Clique:
    int* members
    int length
    int weight  # 0 once another clique has absorbed it
    int outside, pivot  # its weight outside that pivot's clique


def minimum_degree_order(const int[::1] start, const int[::1] row, const int[::1] stage):
    """The rows of a symmetric pattern, in the order to eliminate them. Those of a lower `stage` go first."""
    cdef _Graph graph = _Graph(start, row, stage)
    while graph.ordered < graph.count:
        with nogil:
            graph.work = 0
            while graph.ordered < graph.count and graph.work < WORK_BETWEEN_CHECKS:
                graph.eliminate()
        check_time()
    return np.asarray(graph.order)


cdef class _Graph(Workspace):
    cdef int count, ordered, least
    cdef const int[::1] stage
    cdef int present_stage, listed  # only the rows of that stage are listed
    cdef Py_ssize_t work, used, capacity
    cdef int[::1] order, first_of_score, first_of_hash, compared
    cdef Row* row
    cdef Clique* clique
    cdef int* pool  # the cliques' members, oldest first

    def __init__(self, const int[::1] start, const int[::1] row, const int[::1] stage):
        cdef int i, e
        self.count, self.stage = start.shape[0] - 1, stage
        self.order = np.empty(self.count, np.int32)
        self.first_of_score, self.first_of_hash, self.compared = np.full((3, self.count + 1), -1, np.int32)
        self.row = <Row*>self.new_bytes(self.count * sizeof(Row))
        self.clique = <Clique*>self.new_bytes(self.count * sizeof(Clique))
        self.capacity = 2 * row.shape[0] + self.count  # live cliques never outgrow the pattern
        self.pool = self.new_ints(self.capacity)
        cdef int* links = self.new_ints(row.shape[0])
        for i in range(self.count):
            self.row[i] = Row(links + start[i], 0, 0, 1, 0, 0, -1, -1, -1, i, -1, -1, 0)
            self.clique[i] = Clique(NULL, 0, 0, 0, -1)
            for e in range(start[i], start[i + 1]):
                if row[e] != i:
                    self.row[i].links[self.row[i].length] = row[e]
                    self.row[i].length += 1
            self.row[i].degree = self.row[i].length
            self.enlist(i, self.row[i].length)

    cdef void eliminate(self) noexcept nogil:
        cdef int k, i, kept = 0
        while not self.listed:
            self.present_stage += 1
            for i in range(self.count):
                if self.stage[i] == self.present_stage and self.row[i].weight:
                    self.enlist(i, self.row[i].score)
        while self.first_of_score[self.least] < 0:
            self.least += 1
        cdef int pivot = self.first_of_score[self.least]
        cdef Clique* new = self.clique + pivot
        if self.used + self.count > self.capacity:
            self.compact()
        self.delist(pivot)
        self.emit(pivot)
        self.gather(pivot)
        for k in range(new.length):
            self.measure_overlaps(new.members[k], pivot)
        for k in range(new.length):
            self.prune(new.members[k], pivot)
        for k in range(new.length):
            if self.row[new.members[k]].weight:
                self.merge_alike(self.row[new.members[k]].hash)
        for k in range(new.length):
            i = new.members[k]
            if self.row[i].weight:
                new.members[kept] = i
                kept += 1
                self.enlist(i, self.score(i, new.weight))
        new.length = kept
        self.used += kept

    cdef int score(self, int i, int clique_weight) noexcept nogil:
        """Set the degree of a row of the newest clique, and return its score: the lowest is eliminated next.

        That is the root of about the fill that it would add, where its neighbours in that clique are joined
        already, and merged rows share the cost (Rothberg and Eisenstat, 1998).
        """
        cdef Row* row = self.row + i
        row.degree = min(row.degree + clique_weight, self.count - self.ordered) - row.weight
        cdef double degree = row.degree, joined = min(clique_weight - row.weight, row.degree)
        return <int>sqrt((degree * degree - joined * joined) / sqrt(row.weight))

    cdef void gather(self, int pivot) noexcept nogil:
        """The pivot's clique takes in its neighbours, and absorbs the cliques that held it."""
        cdef Row* row = self.row + pivot
        cdef Clique* old
        cdef int k
        self.clique[pivot].members = self.pool + self.used
        for k in range(row.cliques):
            old = self.clique + row.links[k]
            if old.weight:
                self.admit(pivot, old.members, old.length)
                old.weight = 0
        self.admit(pivot, row.links + row.cliques, row.length - row.cliques)

    cdef void admit(self, int pivot, const int* rows, int count) noexcept nogil:
        cdef Clique* new = self.clique + pivot
        cdef int k, i
        for k in range(count):
            i = rows[k]
            if self.row[i].weight and self.row[i].pivot != pivot:
                self.row[i].pivot, new.members[new.length] = pivot, i
                new.length += 1
                new.weight += self.row[i].weight
                self.delist(i)

    cdef void measure_overlaps(self, int i, int pivot) noexcept nogil:
        cdef Clique* old
        cdef int k
        for k in range(self.row[i].cliques):
            old = self.clique + self.row[i].links[k]
            if old.pivot != pivot:
                old.pivot, old.outside = pivot, old.weight
            old.outside -= self.row[i].weight

    cdef void prune(self, int i, int pivot) noexcept nogil:
        """Drop the links that the new clique covers, and bound the row's degree outside it."""
        cdef Row* row = self.row + i
        cdef Py_ssize_t degree = 0, total = 0
        cdef int kept = 0, cliques = 0, k, j, reach
        self.work += row.length + 1
        for k in range(row.length):
            j = row.links[k]
            if k >= row.cliques:
                reach = self.row[j].weight if self.row[j].pivot != pivot else 0
            elif self.clique[j].weight and self.clique[j].outside > 0:
                reach = self.clique[j].outside
                cliques += 1
            else:
                reach = self.clique[j].weight = 0
            if reach:
                row.links[kept] = j
                kept, degree, total = kept + 1, degree + reach, total + j
        if kept == 0 and self.stage[i] == self.present_stage:  # it has no neighbour that the pivot lacks, so no fill
            self.clique[pivot].weight -= row.weight
            self.emit(i)
            return
        row.links[kept] = row.links[cliques]  # the pivot's own link, or one of its cliques, has left room
        row.links[cliques] = pivot
        row.cliques, row.length, row.degree = cliques + 1, kept + 1, min(row.degree, degree)
        row.hash = total % self.count
        row.alike, self.first_of_hash[row.hash] = self.first_of_hash[row.hash], i

    cdef void merge_alike(self, int hash) noexcept nogil:
        cdef int i = self.first_of_hash[hash], j
        self.first_of_hash[hash] = -1
        while i >= 0:
            j = self.row[i].alike if self.row[i].weight else -1
            while j >= 0:
                if self.row[j].weight and self.stage[i] == self.stage[j] and self.have_same_links(i, j):
                    self.row[i].weight += self.row[j].weight
                    self.row[self.row[i].last].follower = j
                    self.row[i].last, self.row[j].weight = self.row[j].last, 0
                j = self.row[j].alike
            i = self.row[i].alike

    cdef bint have_same_links(self, int i, int j) noexcept nogil:
        cdef int length = self.row[i].length, shared = 0, k
        if length != self.row[j].length:
            return False
        for k in range(length):
            self.compared[self.row[i].links[k]] = 1
        for k in range(length):
            shared += self.compared[self.row[j].links[k]] == 1
        for k in range(length):
            self.compared[self.row[i].links[k]] = -1
        return shared == length

    cdef void emit(self, int i) noexcept nogil:
        self.row[i].weight = 0
        while i >= 0:
            self.order[self.ordered] = i
            self.ordered += 1
            i = self.row[i].follower

    cdef void compact(self) noexcept nogil:
        cdef Clique* old
        cdef int place, k
        self.used = 0
        for place in range(self.ordered):
            old = self.clique + self.order[place]
            if old.weight:
                for k in range(old.length):
                    self.pool[self.used + k] = old.members[k]
                old.members = self.pool + self.used
                self.used += old.length

    cdef void enlist(self, int i, int score) noexcept nogil:
        cdef Row* row = self.row + i
        row.score, row.before, row.after = score, -1, self.first_of_score[score]
        if self.stage[i] > self.present_stage:
            return
        self.listed += 1
        if row.after >= 0:
            self.row[row.after].before = i
        self.first_of_score[score], self.least = i, min(self.least, score)

    cdef void delist(self, int i) noexcept nogil:
        cdef Row* row = self.row + i
        if self.stage[i] > self.present_stage:
            return
        self.listed -= 1
        if row.after >= 0:
            self.row[row.after].before = row.before
        if row.before >= 0:
            self.row[row.before].after = row.after
        else:
            self.first_of_score[row.score] = row.after
