// Registers of 8-bit and 16-bit lanes, and the few instructions on them that compilers don't find by themselves.
#pragma once

#ifdef __SSE2__
#include <immintrin.h>
#endif

#include "lanes.hpp"

namespace taxishare {

// These registers have at most 256 bits, since no row that they read is longer.
constexpr int kByteLanes = std::min(4 * kLanes, kMaskLanes);
constexpr int kNarrowLanes = kByteLanes / 2;
using Bytes = VectorOf<u8, kByteLanes>::type;
using NarrowShorts = VectorOf<i16, kNarrowLanes>::type;
using EightShorts = VectorOf<i16, 8>::type;

// By how much the first is greater than the second, or 0.
TAXISHARE_INLINE Bytes excess(Bytes first, Bytes second) {
#if defined(__AVX2__) && LANES >= 8
    return Bytes(_mm256_subs_epu8(__m256i(first), __m256i(second)));
#elif defined(__SSE2__) && LANES == 4
    return Bytes(_mm_subs_epu8(__m128i(first), __m128i(second)));
#else
    return greater(first, second) - second;
#endif
}

// Loads kNarrowLanes bytes into 16-bit lanes.
TAXISHARE_INLINE NarrowShorts widen_bytes(const u8* source) {
#if defined(__AVX2__) && LANES >= 8
    return NarrowShorts(_mm256_cvtepu8_epi16(load<__m128i>(source)));
#else
    return __builtin_convertvector(load<VectorOf<u8, kNarrowLanes>::type>(source), NarrowShorts);
#endif
}

// A bit for each lane, set if it is negative.
TAXISHARE_INLINE u32 sign_bits(NarrowShorts values) {
#if defined(__AVX2__) && LANES >= 8
    const __m128i upper = _mm256_extracti128_si256(__m256i(values), 1);
    return _mm_movemask_epi8(_mm_packs_epi16(_mm256_castsi256_si128(__m256i(values)), upper));
#elif defined(__SSE2__) && LANES == 4
    return _mm_movemask_epi8(_mm_packs_epi16(__m128i(values), _mm_setzero_si128()));
#else
    u32 bits = 0;
    for (int lane = 0; lane < kNarrowLanes; ++lane) bits |= u32(values[lane] < 0) << lane;
    return bits;
#endif
}

TAXISHARE_INLINE i16 greatest_lane(EightShorts values) {
#ifdef __SSE4_1__
    // The instruction finds the least unsigned lane. Flipping all bits but the sign turns the one order into the other.
    constexpr i16 kFlipped = std::numeric_limits<i16>::max();
    return i16(_mm_cvtsi128_si32(_mm_minpos_epu16(__m128i(values ^ kFlipped))) ^ kFlipped);
#else
    const EightShorts fours = greater(values, pick_lanes<4, 5, 6, 7, 0, 1, 2, 3>(values));
    const EightShorts twos = greater(fours, pick_lanes<2, 3, 0, 1, 4, 5, 6, 7>(fours));
    return std::max(twos[0], twos[1]);
#endif
}

}  // namespace taxishare
