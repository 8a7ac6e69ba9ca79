// Registers of 8-bit and 16-bit lanes, and the few instructions on them that compilers don't find by themselves.
// narrow.pxi declares them to Cython.
#pragma once

#ifdef __SSE2__
#include <immintrin.h>
#endif

#include "machine.h"

// These registers have at most 256 bits, since no row that they read is longer.
constexpr int BYTE_LANES = LANES == 4 ? 16 : 32;
constexpr int NARROW_LANES = BYTE_LANES / 2;
typedef uint8_t Bytes __attribute__((vector_size(BYTE_LANES)));
typedef int16_t NarrowShorts __attribute__((vector_size(BYTE_LANES)));
TAXISHARE_DEFINE_ACCESS(Bytes, uint8_t, bytes)
TAXISHARE_DEFINE_ACCESS(NarrowShorts, int16_t, narrow)

// By how much the first is greater than the second, or 0.
static TAXISHARE_INLINE Bytes excess(Bytes first, Bytes second) {
#if defined(__AVX2__) && LANES >= 8
    return Bytes(_mm256_subs_epu8(__m256i(first), __m256i(second)));
#elif defined(__SSE2__) && LANES == 4
    return Bytes(_mm_subs_epu8(__m128i(first), __m128i(second)));
#else
    return greater(first, second) - second;
#endif
}

// Loads NARROW_LANES bytes into 16-bit lanes.
static TAXISHARE_INLINE NarrowShorts widen_bytes(const uint8_t* source) {
    typedef uint8_t Half __attribute__((vector_size(NARROW_LANES)));
    Half value;
    std::memcpy(&value, source, sizeof value);
#if defined(__AVX2__) && LANES >= 8
    return NarrowShorts(_mm256_cvtepu8_epi16(__m128i(value)));
#else
    return __builtin_convertvector(value, NarrowShorts);
#endif
}

// A bit for each lane, set if it is negative.
static TAXISHARE_INLINE uint32_t sign_bits(NarrowShorts values) {
#if defined(__AVX2__) && LANES >= 8
    const __m128i upper = _mm256_extracti128_si256(__m256i(values), 1);
    return _mm_movemask_epi8(_mm_packs_epi16(_mm256_castsi256_si128(__m256i(values)), upper));
#elif defined(__SSE2__) && LANES == 4
    return _mm_movemask_epi8(_mm_packs_epi16(__m128i(values), _mm_setzero_si128()));
#else
    uint32_t bits = 0;
    for (int lane = 0; lane < NARROW_LANES; ++lane) bits |= uint32_t(values[lane] < 0) << lane;
    return bits;
#endif
}

// No lane may be INT16_MIN.
static TAXISHARE_INLINE int16_t greatest_lane(HalfMarks values) {
#ifdef __SSE4_1__
    // The instruction finds the least unsigned lane. Flipping all bits but the sign turns the one order into the other.
    constexpr int16_t kFlipped = INT16_MAX;
    return int16_t(_mm_cvtsi128_si32(_mm_minpos_epu16(__m128i(values ^ kFlipped))) ^ kFlipped);
#else
    return -least_lane(-values);
#endif
}
