// What Cython has no words for: vector registers, atomics, aligned memory and catching C++ exceptions without the GIL.
#pragma once

#include <sched.h>

#include <atomic>
#include <cstdint>
#include <cstring>
#include <new>
#include <vector>

#define HOT inline __attribute__((always_inline))
// The kernels count on their inline functions being inlined.
#undef CYTHON_INLINE
#define CYTHON_INLINE HOT

typedef int32_t Ints __attribute__((vector_size(4 * LANES)));
typedef int32_t Eight __attribute__((vector_size(32)));
typedef int16_t Shorts __attribute__((vector_size(4 * LANES)));
typedef int16_t Narrow __attribute__((vector_size(2 * LANES)));
typedef int16_t HalfMarks __attribute__((vector_size(16)));

#define REGISTER(Type, Lane, name)                                   \
    static HOT Type name##_at(const Lane* from) {                    \
        Type value;                                                  \
        return std::memcpy(&value, from, sizeof value), value;       \
    }                                                                \
    static HOT Type name##_of(Lane value) { return Type{} + value; } \
    static HOT void put_##name(Lane* to, Type value) { std::memcpy(to, &value, sizeof value); }
REGISTER(Ints, int32_t, ints)
REGISTER(Eight, int32_t, eight)
REGISTER(Shorts, int16_t, shorts)
REGISTER(HalfMarks, int16_t, half)

static HOT auto lesser(auto a, auto b) { return a < b ? a : b; }
static HOT auto greater(auto a, auto b) { return a > b ? a : b; }
static HOT Ints where(Ints mask, Ints a, Ints b) { return mask ? a : b; }
static HOT Shorts as_shorts(Ints value) { return Shorts(value); }

static HOT Ints widened(const int16_t* from) {
    Narrow value;
    return std::memcpy(&value, from, sizeof value), __builtin_convertvector(value, Ints);
}

// Folds a register in halves. The compiler turns the copies into shuffles.
template <class Lane, int kBytes>
static HOT Lane fold_least(const void* lanes) {
    typedef Lane Half __attribute__((vector_size(kBytes / 2)));
    Half halves[2];
    std::memcpy(halves, lanes, kBytes);
    const Half least = lesser(halves[0], halves[1]);
    if constexpr (sizeof least == sizeof(Lane))
        return least[0];
    else
        return fold_least<Lane, kBytes / 2>(&least);
}
static HOT int32_t least_lane(auto value) { return fold_least<std::decay_t<decltype(value[0])>, sizeof value>(&value); }

static HOT int32_t observe(int32_t* cell) { return std::atomic_ref(*cell).load(); }
static HOT void publish(int32_t* cell, int32_t value) {
    std::atomic_ref(*cell).store(value, std::memory_order_release);
}
static HOT int32_t exchange(int32_t* cell, int32_t value) { return std::atomic_ref(*cell).exchange(value); }
static HOT int32_t fetch_add(int32_t* cell, int32_t value) { return std::atomic_ref(*cell).fetch_add(value); }
static HOT int32_t compare_exchange(int32_t* cell, int32_t old, int32_t value) {
    return std::atomic_ref(*cell).compare_exchange_strong(old, value), old;
}

// Starts on a cache line, and leaves new items untouched.
template <class T>
struct LineAllocator {
    using value_type = T;
    T* allocate(size_t count) { return static_cast<T*>(operator new(count * sizeof(T), std::align_val_t{64})); }
    void deallocate(T* items, size_t) { operator delete(items, std::align_val_t{64}); }
    void construct(T*) {}
    bool operator==(const LineAllocator&) const = default;
};
template <class T>
using lines = std::vector<T, LineAllocator<T>>;

static inline bool runs_out_of_memory(void (*job)(void*, int), void* shared, int member) {
    try {
        return job(shared, member), false;
    } catch (const std::bad_alloc&) {
        return true;
    }
}

[[noreturn]] static inline void throw_out_of_memory() { throw std::bad_alloc(); }
