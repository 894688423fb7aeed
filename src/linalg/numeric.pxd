"""Scalar helpers, and the types that let a loop vectorise."""

cdef extern from "simd.h":
    ctypedef void vectorized
    ctypedef double* doubles
    ctypedef float* floats
    ctypedef short* shorts
    ctypedef int* ints


cdef inline void add_exactly(double* total, double* lost, double term) noexcept nogil:
    """Knuth's two-sum: `lost` collects what rounding takes from `total`."""
    cdef double rounded = total[0] + term
    cdef double kept = rounded - total[0]
    lost[0] += (total[0] - (rounded - kept)) + (term - kept)
    total[0] = rounded


cdef inline double uniform(unsigned long long* seed) noexcept nogil:
    """From 0 to 1, by Knuth's linear congruential generator, so that every solve repeats. It advances `seed`."""
    seed[0] = seed[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return (seed[0] >> 11) / 9007199254740992.0
