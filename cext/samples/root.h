/* The square root of four numbers, in each version of quad.h. It is correctly rounded in all of them. */
#ifndef FSIM_ROOT_H
#define FSIM_ROOT_H

#include <math.h>

#include "cext/fuzzy/quad.h"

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
