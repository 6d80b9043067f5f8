/* What samples need beyond quad.h, in each of its versions. */
#ifndef FSIM_INTRINSICS_H
#define FSIM_INTRINSICS_H

#include <math.h>

#include "cext/fuzzy/quad.h"

#if defined(__GNUC__)
#define fsim_prefetch(address) __builtin_prefetch(address)
#else
#define fsim_prefetch(address) ((void)0)
#endif

/* It is correctly rounded in every version. */
static CYTHON_INLINE quad quad_sqrt(quad a) {
#if defined(FSIM_AVX2)
    return _mm256_sqrt_pd(a);
#elif defined(FSIM_VECTOR_TYPES) && defined(__SSE2__)
    return (quad){_mm_sqrt_pd(a.low), _mm_sqrt_pd(a.high)};
#else
    return quad_of(sqrt(quad_vertex(a, 0)), sqrt(quad_vertex(a, 1)), sqrt(quad_vertex(a, 2)), sqrt(quad_vertex(a, 3)));
#endif
}

#endif
