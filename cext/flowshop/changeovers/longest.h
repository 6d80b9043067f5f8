/* The greatest of the sums of six rows, whose length is a multiple of 8. */
#ifndef FSIM_LONGEST_H
#define FSIM_LONGEST_H

#if defined(__GNUC__)
#define prefetch(row) __builtin_prefetch(row)
#else
#define prefetch(row)
#endif

#ifdef FSIM_AVX2

#include <immintrin.h>

#define EIGHT(row) _mm256_loadu_si256((const __m256i *)(rows[row] + cell))

static CYTHON_INLINE int longest_sum(const int **rows, Py_ssize_t first, Py_ssize_t end) {
    __m256i most = _mm256_setzero_si256();
    for (Py_ssize_t cell = first; cell < end; cell += 8) {
        __m256i sum = _mm256_add_epi32(_mm256_add_epi32(EIGHT(0), EIGHT(1)), _mm256_add_epi32(EIGHT(2), EIGHT(3)));
        most = _mm256_max_epi32(most, _mm256_add_epi32(sum, _mm256_add_epi32(EIGHT(4), EIGHT(5))));
    }
    __m128i half = _mm_max_epi32(_mm256_castsi256_si128(most), _mm256_extracti128_si256(most, 1));
    half = _mm_max_epi32(half, _mm_shuffle_epi32(half, 0x4E));
    return _mm_cvtsi128_si32(_mm_max_epi32(half, _mm_shuffle_epi32(half, 0xB1)));
}

#else

static CYTHON_INLINE int longest_sum(const int **rows, Py_ssize_t first, Py_ssize_t end) {
    int most = 0;
    for (Py_ssize_t cell = first; cell < end; cell++) {
        int sum = rows[0][cell] + rows[1][cell] + rows[2][cell] + rows[3][cell] + rows[4][cell] + rows[5][cell];
        most = sum > most ? sum : most;
    }
    return most;
}

#endif

#endif
