/* Four doubles, one per vertex of a trapezoid. This is the only code that differs between vector paths.
 * Both versions round alike, and quad_max(a, b) keeps a NaN in `a`, so an overflow cannot hide. */
#ifndef FSIM_QUAD_H
#define FSIM_QUAD_H

/* The kernels pass constants to inline functions to get a loop without the options that a line lacks. */
#if defined(__GNUC__)
#undef CYTHON_INLINE
#define CYTHON_INLINE inline __attribute__((always_inline))
#endif

#ifdef FSIM_AVX2

#include <immintrin.h>

typedef double quad __attribute__((vector_size(32), aligned(8)));

static CYTHON_INLINE quad quad_of(double a, double b, double c, double d) { return _mm256_setr_pd(a, b, c, d); }
static CYTHON_INLINE quad quad_crisp(double x) { return _mm256_set1_pd(x); }
static CYTHON_INLINE double quad_vertex(quad a, int index) { return a[index]; }
static CYTHON_INLINE quad quad_add(quad a, quad b) { return _mm256_add_pd(a, b); }
static CYTHON_INLINE quad quad_sub(quad a, quad b) { return _mm256_sub_pd(a, b); }
static CYTHON_INLINE quad quad_mul(quad a, quad b) { return _mm256_mul_pd(a, b); }
static CYTHON_INLINE quad quad_div(quad a, quad b) { return _mm256_div_pd(a, b); }
static CYTHON_INLINE quad quad_max(quad a, quad b) { return _mm256_max_pd(b, a); }
static CYTHON_INLINE quad quad_min(quad a, quad b) { return _mm256_min_pd(b, a); }
static CYTHON_INLINE quad quad_reverse(quad a) { return _mm256_permute4x64_pd(a, 0x1B); }
static CYTHON_INLINE quad quad_swap_pairs(quad a) { return _mm256_permute_pd(a, 0x5); }
static CYTHON_INLINE quad quad_if_equal(quad a, quad b, quad x) {
    return _mm256_and_pd(_mm256_cmp_pd(a, b, _CMP_EQ_OQ), x);
}
/* Bit v is set where vertex v of a is below that of b. */
static CYTHON_INLINE int quad_below(quad a, quad b) { return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ)); }

#else

typedef struct { double v[4]; } quad;

#define EACH_VERTEX(expression) \
    quad result; \
    for (int i = 0; i < 4; i++) result.v[i] = (expression); \
    return result

static CYTHON_INLINE quad quad_of(double a, double b, double c, double d) { quad q = {{a, b, c, d}}; return q; }
static CYTHON_INLINE quad quad_crisp(double x) { return quad_of(x, x, x, x); }
static CYTHON_INLINE double quad_vertex(quad a, int index) { return a.v[index]; }
static CYTHON_INLINE quad quad_add(quad a, quad b) { EACH_VERTEX(a.v[i] + b.v[i]); }
static CYTHON_INLINE quad quad_sub(quad a, quad b) { EACH_VERTEX(a.v[i] - b.v[i]); }
static CYTHON_INLINE quad quad_mul(quad a, quad b) { EACH_VERTEX(a.v[i] * b.v[i]); }
static CYTHON_INLINE quad quad_div(quad a, quad b) { EACH_VERTEX(a.v[i] / b.v[i]); }
static CYTHON_INLINE quad quad_max(quad a, quad b) { EACH_VERTEX(b.v[i] > a.v[i] ? b.v[i] : a.v[i]); }
static CYTHON_INLINE quad quad_min(quad a, quad b) { EACH_VERTEX(b.v[i] < a.v[i] ? b.v[i] : a.v[i]); }
static CYTHON_INLINE quad quad_reverse(quad a) { EACH_VERTEX(a.v[3 - i]); }
static CYTHON_INLINE quad quad_swap_pairs(quad a) { EACH_VERTEX(a.v[i ^ 1]); }
static CYTHON_INLINE quad quad_if_equal(quad a, quad b, quad x) { EACH_VERTEX(a.v[i] == b.v[i] ? x.v[i] : 0); }
static CYTHON_INLINE int quad_below(quad a, quad b) {
    return (a.v[0] < b.v[0]) | (a.v[1] < b.v[1]) << 1 | (a.v[2] < b.v[2]) << 2 | (a.v[3] < b.v[3]) << 3;
}

#endif

/* Squares of times up to here stay finite, and the rankings and measures square them. */
#define FSIM_HORIZON 1e150

#endif
