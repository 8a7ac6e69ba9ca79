// What the kernels need from the compiler: short names for integers, vector registers, inlining and assertions.
#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <type_traits>

// States an invariant. It is checked if TAXISHARE_ASSERTIONS is defined, as in the sanitizer build. Otherwise the
// condition is compiled but never evaluated, so it must have no effects.
#ifdef TAXISHARE_ASSERTIONS
#define TAXISHARE_ASSERT(condition) ((condition) ? void() : taxishare::fail_assertion(#condition, __FILE__, __LINE__))
#else
#define TAXISHARE_ASSERT(condition) static_cast<void>(sizeof(static_cast<bool>(condition)))
#endif

// Marks a small function that hot loops call. Plain `inline` leaves the choice to the compiler.
#define TAXISHARE_INLINE [[gnu::always_inline]] inline

namespace taxishare {

using u8 = uint8_t;
using i16 = int16_t;
using u16 = uint16_t;
using i32 = int32_t;
using u32 = uint32_t;
using i64 = int64_t;
using u64 = uint64_t;

// In bytes. Data that different threads write lies on different lines, and vector loads don't straddle two.
constexpr int kCacheLine = 64;

[[noreturn]] inline void fail_assertion(const char* condition, const char* file, int line) {
    std::fprintf(stderr, "%s:%d: the invariant `%s` does not hold\n", file, line, condition);
    std::abort();
}

// A register of kCount lanes. Operators work lane by lane, and a scalar operand stands for itself in every lane.
// A comparison gives a mask, with all bits set in the lanes where it holds. `&` joins masks, and `mask ? a : b`
// chooses.
template <class Lane, int kCount>
struct VectorOf {
    typedef Lane type __attribute__((vector_size(sizeof(Lane) * kCount)));
};

// Reads a register from memory that need not be aligned.
template <class Vector>
TAXISHARE_INLINE Vector load(const void* source) {
    Vector value;
    std::memcpy(&value, source, sizeof value);
    return value;
}

TAXISHARE_INLINE void store(void* target, auto value) { std::memcpy(target, &value, sizeof value); }

// The minimum and the maximum, of scalars or lane by lane.
TAXISHARE_INLINE auto lesser(auto first, auto second) { return first < second ? first : second; }

TAXISHARE_INLINE auto greater(auto first, auto second) { return first > second ? first : second; }

// A register made of these lanes of another.
template <int... kPicked>
TAXISHARE_INLINE auto pick_lanes(auto value) {
#if __has_builtin(__builtin_shufflevector)
    return __builtin_shufflevector(value, value, kPicked...);
#else  // GCC 11
    using Lane = std::remove_reference_t<decltype(value[0])>;
    return typename VectorOf<Lane, sizeof...(kPicked)>::type{value[kPicked]...};
#endif
}

}  // namespace taxishare
