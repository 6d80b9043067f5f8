/* Crisp times side by side, one candidate to a lane: 8 floats, or 16 whole numbers below 65,536.
 * All versions give the same results, so a search takes the same steps on either vector path. */
#ifndef FSIM_LANES_H
#define FSIM_LANES_H

#include <stdint.h>
#include <string.h>

#include "cext/fuzzy/quad.h"

#ifdef FSIM_AVX2

typedef float floats __attribute__((vector_size(32), aligned(4)));
typedef long long shorts __attribute__((vector_size(32), aligned(2)));

static CYTHON_INLINE floats floats_all(float x) { return _mm256_set1_ps(x); }
static CYTHON_INLINE floats floats_at(const float *first) { return _mm256_loadu_ps(first); }
static CYTHON_INLINE float floats_lane(floats a, int lane) { return a[lane]; }
static CYTHON_INLINE floats floats_add(floats a, floats b) { return _mm256_add_ps(a, b); }
static CYTHON_INLINE floats floats_sub(floats a, floats b) { return _mm256_sub_ps(a, b); }
static CYTHON_INLINE floats floats_mul(floats a, floats b) { return _mm256_mul_ps(a, b); }
static CYTHON_INLINE floats floats_div(floats a, floats b) { return _mm256_div_ps(a, b); }
static CYTHON_INLINE floats floats_max(floats a, floats b) { return _mm256_max_ps(b, a); }
/* Bit l is set where lane l of a is below that of b. */
static CYTHON_INLINE int floats_below(floats a, floats b) {
    return _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_LT_OQ));
}

static CYTHON_INLINE shorts shorts_all(uint16_t x) { return _mm256_set1_epi16((short)x); }
static CYTHON_INLINE shorts shorts_at(const uint16_t *first) { return _mm256_loadu_si256((const void *)first); }
static CYTHON_INLINE int shorts_lane(shorts a, int lane) { return ((__v16hu)a)[lane]; }
static CYTHON_INLINE shorts shorts_add(shorts a, shorts b) { return _mm256_add_epi16(a, b); }
static CYTHON_INLINE shorts shorts_max(shorts a, shorts b) { return _mm256_max_epu16(a, b); }
/* Lanes 0 to 7 of a, or lanes 8 to 15. */
static CYTHON_INLINE floats shorts_half(shorts a, int high) {
    return _mm256_cvtepi32_ps(_mm256_cvtepu16_epi32(high ? _mm256_extracti128_si256(a, 1) : _mm256_castsi256_si128(a)));
}
/* Bit l is set where lane l of a is at most that of b. */
static CYTHON_INLINE int shorts_at_most(shorts a, shorts b) {
    __m256i set = _mm256_cmpeq_epi16(shorts_max(a, b), b);
    return _mm_movemask_epi8(_mm_packs_epi16(_mm256_castsi256_si128(set), _mm256_extracti128_si256(set, 1)));
}

#else

/* A vector is two halves of 16 bytes, which GCC and Clang keep in registers of SSE2 or NEON. */
#ifdef FSIM_VECTOR_TYPES
typedef float half_floats __attribute__((vector_size(16), aligned(4)));
typedef uint16_t half_shorts __attribute__((vector_size(16), aligned(2)));
#define COMBINE_HALF(half, count, operator) a.half = a.half operator b.half
#define RAISE_HALF(half, count) { \
    __typeof__(a.half < b.half) lower = a.half < b.half; \
    a.half = (__typeof__(a.half))(((__typeof__(lower))b.half & lower) | ((__typeof__(lower))a.half & ~lower)); }
#else
typedef float half_floats[4];
typedef uint16_t half_shorts[8];
#define COMBINE_HALF(half, count, operator) for (int i = 0; i < count; i++) a.half[i] = a.half[i] operator b.half[i]
#define RAISE_HALF(half, count) for (int i = 0; i < count; i++) if (a.half[i] < b.half[i]) a.half[i] = b.half[i]
#endif

#define COMBINE(count, operator) COMBINE_HALF(low, count, operator); COMBINE_HALF(high, count, operator); return a
#define LARGER(count) RAISE_HALF(low, count); RAISE_HALF(high, count); return a
#define LOAD(type, count) type a; memcpy(&a.low, first, 16); memcpy(&a.high, first + count, 16); return a
#define LANE_BITS(count, test) \
    int bits = 0; \
    for (int i = 0; i < count; i++) bits |= (a.low[i] test b.low[i]) << i | (a.high[i] test b.high[i]) << (count + i); \
    return bits

typedef struct { half_floats low, high; } floats;
typedef struct { half_shorts low, high; } shorts;

static CYTHON_INLINE floats floats_all(float x) { floats all = {{x, x, x, x}, {x, x, x, x}}; return all; }
static CYTHON_INLINE floats floats_at(const float *first) { LOAD(floats, 4); }
static CYTHON_INLINE float floats_lane(floats a, int lane) { return lane < 4 ? a.low[lane] : a.high[lane - 4]; }
static CYTHON_INLINE floats floats_add(floats a, floats b) { COMBINE(4, +); }
static CYTHON_INLINE floats floats_sub(floats a, floats b) { COMBINE(4, -); }
static CYTHON_INLINE floats floats_mul(floats a, floats b) { COMBINE(4, *); }
static CYTHON_INLINE floats floats_div(floats a, floats b) { COMBINE(4, /); }

static CYTHON_INLINE shorts shorts_all(uint16_t x) {
    shorts all = {{x, x, x, x, x, x, x, x}, {x, x, x, x, x, x, x, x}};
    return all;
}
static CYTHON_INLINE shorts shorts_at(const uint16_t *first) { LOAD(shorts, 8); }
static CYTHON_INLINE int shorts_lane(shorts a, int lane) { return lane < 8 ? a.low[lane] : a.high[lane - 8]; }
static CYTHON_INLINE shorts shorts_add(shorts a, shorts b) { COMBINE(8, +); }
static CYTHON_INLINE floats shorts_half(shorts a, int high) {
    uint16_t wholes[8];
    float reals[8];
    if (high) memcpy(wholes, &a.high, 16); else memcpy(wholes, &a.low, 16);
    for (int i = 0; i < 8; i++) reals[i] = wholes[i];
    return floats_at(reals);
}

/* Vector types have no operator for a maximum, or for a bit from each lane. */
#if defined(FSIM_VECTOR_TYPES) && defined(__SSE2__)

/* The positive part of a - b. SSE2 has neither a maximum nor a comparison of unsigned numbers. */
static CYTHON_INLINE half_shorts half_excess(half_shorts a, half_shorts b) {
    return (half_shorts)_mm_subs_epu16((__m128i)a, (__m128i)b);
}
static CYTHON_INLINE floats floats_max(floats a, floats b) {
    return (floats){_mm_max_ps(b.low, a.low), _mm_max_ps(b.high, a.high)};
}
static CYTHON_INLINE int floats_below(floats a, floats b) {
    return _mm_movemask_ps(_mm_cmplt_ps(a.low, b.low)) | _mm_movemask_ps(_mm_cmplt_ps(a.high, b.high)) << 4;
}
static CYTHON_INLINE shorts shorts_max(shorts a, shorts b) {
    return (shorts){half_excess(a.low, b.low) + b.low, half_excess(a.high, b.high) + b.high};
}
static CYTHON_INLINE int shorts_at_most(shorts a, shorts b) {
    __m128i low = (__m128i)(half_excess(a.low, b.low) == 0), high = (__m128i)(half_excess(a.high, b.high) == 0);
    return _mm_movemask_epi8(_mm_packs_epi16(low, high));
}

#elif defined(FSIM_VECTOR_TYPES) && defined(__aarch64__)

#include <arm_neon.h>

static CYTHON_INLINE floats floats_max(floats a, floats b) { LARGER(4); }
static CYTHON_INLINE int floats_below(floats a, floats b) {
    const uint32x4_t bits = {1, 2, 4, 8};
    return vaddvq_u32(((uint32x4_t)(a.low < b.low) & bits) | ((uint32x4_t)(a.high < b.high) & bits << 4));
}
static CYTHON_INLINE shorts shorts_max(shorts a, shorts b) {
    a.low = (half_shorts)vmaxq_u16((uint16x8_t)a.low, (uint16x8_t)b.low);
    a.high = (half_shorts)vmaxq_u16((uint16x8_t)a.high, (uint16x8_t)b.high);
    return a;
}
static CYTHON_INLINE int shorts_at_most(shorts a, shorts b) {
    const uint16x8_t bits = {1, 2, 4, 8, 16, 32, 64, 128};
    return vaddvq_u16(((uint16x8_t)(a.low <= b.low) & bits) | ((uint16x8_t)(a.high <= b.high) & bits << 8));
}

#else

static CYTHON_INLINE floats floats_max(floats a, floats b) { LARGER(4); }
static CYTHON_INLINE int floats_below(floats a, floats b) { LANE_BITS(4, <); }
static CYTHON_INLINE shorts shorts_max(shorts a, shorts b) { LARGER(8); }
static CYTHON_INLINE int shorts_at_most(shorts a, shorts b) { LANE_BITS(8, <=); }

#endif

#endif

#if defined(__GNUC__)
static CYTHON_INLINE int count_lanes(int bits) { return __builtin_popcount(bits); }
static CYTHON_INLINE int lowest_lane(int bits) { return __builtin_ctz(bits); }
#else
static int count_lanes(int bits) { return bits ? 1 + count_lanes(bits & (bits - 1)) : 0; }
static int lowest_lane(int bits) { return count_lanes((bits & -bits) - 1); }
#endif

#endif
