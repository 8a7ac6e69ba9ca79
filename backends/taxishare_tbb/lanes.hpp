// Vector operations on rows of distances.
//
// A row has a lane for each meeting point, and its width is a whole number of bundles. A bundle has 1, 8, 16 or 32
// lanes, so a row is whole registers, then perhaps eight lanes, and single lanes only if the bundle is 1.
#pragma once

#include <algorithm>
#include <array>
#include <limits>

#include "machine.hpp"

namespace taxishare {

constexpr int kLanes = LANES;   // the 32-bit lanes in a register of this SIMD path
constexpr int kMaskLanes = 32;  // the values that `at_most` tests at once, one for each bit of its result

// "No path" and "no promise".
constexpr i32 kInfinity = 1 << 29;
static_assert(3 * i64{kInfinity} <= std::numeric_limits<i32>::max(), "three distances must add up within a lane");

using Ints = VectorOf<i32, kLanes>::type;
using EightInts = VectorOf<i32, 8>::type;
using Shorts = VectorOf<i16, 2 * kLanes>::type;

// Loads kLanes 16-bit values into 32-bit lanes.
TAXISHARE_INLINE Ints widen(const i16* source) {
    return __builtin_convertvector(load<VectorOf<i16, kLanes>::type>(source), Ints);
}

// The least of a register's lanes, found by folding it in halves.
template <class Vector>
TAXISHARE_INLINE i32 least_lane(Vector value) {
    constexpr int kCount = sizeof(Vector) / sizeof(i32);
    if constexpr (kCount == 1) {
        return value;
    } else if constexpr (kCount == 4) {
        const Vector pairs = lesser(value, pick_lanes<2, 3, 0, 1>(value));
        return lesser(pairs, pick_lanes<1, 0, 3, 2>(pairs))[0];
    } else if constexpr (kCount == 8) {
        return least_lane(lesser(pick_lanes<0, 1, 2, 3>(value), pick_lanes<4, 5, 6, 7>(value)));
    } else {
        static_assert(kCount == 16);
        const auto lower = pick_lanes<0, 1, 2, 3, 4, 5, 6, 7>(value);
        const auto upper = pick_lanes<8, 9, 10, 11, 12, 13, 14, 15>(value);
        return least_lane(lesser(lower, upper));
    }
}

// Calls step(zero, lane) along a row. `zero` has the widest type that still fits, and `lane` is where it begins.
TAXISHARE_INLINE void over_lanes(int width, auto step) {
    int lane = 0;
    for (; lane + kLanes <= width; lane += kLanes) step(Ints(), lane);
    if (lane == width) [[likely]]
        return;
    if (kLanes > 8 && lane + 8 <= width) {
        if constexpr (kLanes > 8) step(EightInts(), lane);
        lane += 8;
    }
    for (; lane < width; ++lane) step(i32(), lane);
}

// In each lane, target = min(target, row + ticks).
TAXISHARE_INLINE void relax(i32* target, const i32* row, i32 ticks, int width) {
    over_lanes(width, [&]<class Vector>(Vector, int lane) {
        store(target + lane, lesser(load<Vector>(target + lane), load<Vector>(row + lane) + ticks));
    });
}

TAXISHARE_INLINE void fill_infinity(i32* target, int width) {
    over_lanes(width, [&]<class Vector>(Vector zero, int lane) { store(target + lane, zero + kInfinity); });
}

TAXISHARE_INLINE void copy_row(i32* target, const i32* row, int width) {
    over_lanes(width, [&]<class Vector>(Vector, int lane) { store(target + lane, load<Vector>(row + lane)); });
}

// The least value of a row, but at most kInfinity.
TAXISHARE_INLINE i32 least(const i32* row, int width) {
    Ints lowest = Ints() + kInfinity;
    int done = 0;
    for (; done + kLanes <= width; done += kLanes) lowest = lesser(lowest, load<Ints>(row + done));
    i32 result = done > 0 ? least_lane(lowest) : kInfinity;
    over_lanes(width - done, [&]<class Vector>(Vector, int lane) {
        result = lesser(result, least_lane(load<Vector>(row + done + lane)));
    });
    return result;
}

// The least sum of two rows in any lane, but at most kInfinity.
TAXISHARE_INLINE i32 least_sum(const i32* first, const i32* second, int width) {
    Ints lowest = Ints() + kInfinity;
    int done = 0;
    for (; done + kLanes <= width; done += kLanes)
        lowest = lesser(lowest, load<Ints>(first + done) + load<Ints>(second + done));
    i32 result = done > 0 ? least_lane(lowest) : kInfinity;
    over_lanes(width - done, [&]<class Vector>(Vector, int lane) {
        result = lesser(result, least_lane(load<Vector>(first + done + lane) + load<Vector>(second + done + lane)));
    });
    return result;
}

// A bit for each value, set if it is at most the limit. The count must be a constant, and at most kMaskLanes.
TAXISHARE_INLINE u32 at_most(const i32* values, int count, i32 limit) {
    static constexpr auto kLaneBits = [] {
        std::array<u32, kMaskLanes> bits{};
        for (int lane = 0; lane < kMaskLanes; ++lane) bits[lane] = u32{1} << lane;
        return bits;
    }();
    u32 mask = 0;
#pragma GCC unroll 1  // unrolled first, it would not vectorise
    for (int lane = 0; lane < count; ++lane) {
        // Negating true sets all bits. With that and a table in place of a branch and a shift, the loop vectorises.
        const u32 passes = -u32(values[lane] <= limit);
        mask |= kLaneBits[lane] & passes;
    }
    return mask;
}

}  // namespace taxishare
