// Vector operations on rows of distances. LANES is the number of 32-bit lanes in this build's registers.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

namespace taxishare {

using i16 = int16_t;
using i32 = int32_t;
using i64 = int64_t;
using u64 = uint64_t;

constexpr int kLanes = LANES;
constexpr i32 kInfinity = 1 << 29;

template <class T, int N>
struct VectorOf {
    typedef T type __attribute__((vector_size(sizeof(T) * N)));
};
template <int N>
using IntsOf = typename VectorOf<i32, N>::type;
using Ints = IntsOf<kLanes>;
using Shorts = VectorOf<i16, 2 * kLanes>::type;

template <class V>
V load(const void* from) {
    V value;
    std::memcpy(&value, from, sizeof value);
    return value;
}

void store(void* to, auto value) { std::memcpy(to, &value, sizeof value); }

auto lesser(auto a, auto b) { return a < b ? a : b; }

auto greater(auto a, auto b) { return a > b ? a : b; }

inline Ints widen(const i16* from) { return __builtin_convertvector(load<VectorOf<i16, kLanes>::type>(from), Ints); }

template <class V>
i32 least_lane(V value) {
    constexpr int half = sizeof(V) / 8;
    if constexpr (half == 2) {
        value = lesser(value, __builtin_shufflevector(value, value, 2, 3, 0, 1));
        return lesser(value, __builtin_shufflevector(value, value, 1, 0, 3, 2))[0];
    } else if constexpr (half == 4) {
        return least_lane(lesser(__builtin_shufflevector(value, value, 0, 1, 2, 3),
                                 __builtin_shufflevector(value, value, 4, 5, 6, 7)));
    } else {
        return least_lane(lesser(__builtin_shufflevector(value, value, 0, 1, 2, 3, 4, 5, 6, 7),
                                 __builtin_shufflevector(value, value, 8, 9, 10, 11, 12, 13, 14, 15)));
    }
}

inline i32 least_lane(i32 value) { return value; }

// Calls step(V(), offset) over a row, with the widest V that fits: only bundles of 1 leave scalar steps.
[[gnu::always_inline]] inline void over_lanes(int width, auto step) {
    int at = 0;
    for (; at + kLanes <= width; at += kLanes) step(Ints(), at);
    if (at == width) [[likely]]
        return;
    if constexpr (kLanes > 8)
        if (at + 8 <= width) step(IntsOf<8>(), at), at += 8;
    for (; at < width; ++at) step(i32(), at);
}

// out = min(out, row + add)
[[gnu::always_inline]] inline void relax(i32* out, const i32* row, i32 add, int width) {
    over_lanes(width, [&]<class V>(V, int at) { store(out + at, lesser(load<V>(out + at), load<V>(row + at) + add)); });
}

[[gnu::always_inline]] inline void fill_infinity(i32* out, int width) {
    over_lanes(width, [&]<class V>(V zero, int at) { store(out + at, zero + kInfinity); });
}

[[gnu::always_inline]] inline void copy_row(i32* out, const i32* row, int width) {
    over_lanes(width, [&]<class V>(V, int at) { store(out + at, load<V>(row + at)); });
}

[[gnu::always_inline]] inline i32 least(const i32* row, int width) {
    Ints wide = Ints() + kInfinity;
    int at = 0;
    for (; at + kLanes <= width; at += kLanes) wide = lesser(wide, load<Ints>(row + at));
    i32 result = at ? least_lane(wide) : kInfinity;
    over_lanes(width - at,
               [&]<class V>(V, int rest) { result = lesser(result, least_lane(load<V>(row + at + rest))); });
    return result;
}

// min(a + b)
[[gnu::always_inline]] inline i32 least_sum(const i32* a, const i32* b, int width) {
    Ints wide = Ints() + kInfinity;
    int at = 0;
    for (; at + kLanes <= width; at += kLanes) wide = lesser(wide, load<Ints>(a + at) + load<Ints>(b + at));
    i32 result = at ? least_lane(wide) : kInfinity;
    over_lanes(width - at, [&]<class V>(V, int rest) {
        result = lesser(result, least_lane(load<V>(a + at + rest) + load<V>(b + at + rest)));
    });
    return result;
}

// A bit for each of 32 values that is at most `most`.
inline uint32_t at_most(const i32* values, i32 most) {
    static constexpr auto kBits = [] {
        std::array<uint32_t, 32> bits;
        for (int lane = 0; lane < 32; ++lane) bits[lane] = 1u << lane;
        return bits;
    }();
    uint32_t mask = 0;
    for (int lane = 0; lane < 32; ++lane) mask |= kBits[lane] & -uint32_t(values[lane] <= most);
    return mask;
}

}  // namespace taxishare
