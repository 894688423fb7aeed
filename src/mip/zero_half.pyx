"""Sets of tight integer rows whose sum has even coefficients on the split columns, and an odd side
(Koster, Zymolka and Kutschka, 2009). Half of such a sum rounds to a cut.
"""

import numpy as np

cdef int WORD = 64


def odd_sums(const unsigned char[:, ::1] parities, int most):
    """`parities` has a line for each row: its split columns, then its side. Returns flags: sums by rows."""
    cdef Py_ssize_t rows = parities.shape[0], width = parities.shape[1], i, k, w, pivot
    padded = np.zeros((rows, ((width + rows) // WORD + 1) * WORD), np.uint8)
    padded[:, :width] = parities
    padded[np.arange(rows), width + np.arange(rows)] = 1
    packed = np.packbits(padded, axis=1, bitorder="little").view("<u8").astype(np.uint64)
    cdef unsigned long long[:, ::1] bits = packed
    cdef unsigned char[::1] is_pivot = np.zeros(rows, np.uint8)
    with nogil:
        for k in range(width - 1):
            pivot = -1
            for i in range(rows):
                if is_pivot[i] or not bits[i, k // WORD] >> k % WORD & 1:
                    continue
                if pivot < 0:
                    pivot, is_pivot[i] = i, True
                    continue
                for w in range(k // WORD, bits.shape[1]):
                    bits[i, w] ^= bits[pivot, w]
    sums = np.unpackbits(packed[np.asarray(is_pivot) == 0].astype("<u8").view(np.uint8), axis=1, bitorder="little")
    sums = sums[sums[:, width - 1] == 1, width : width + rows]
    return sums[np.argsort(sums.sum(axis=1), kind="stable")[:most]].astype(bool)
