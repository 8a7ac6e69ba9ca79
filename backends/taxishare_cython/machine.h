// What Cython has no words for: assertions that are free, vector registers, atomics, aligned memory, and catching C++
// exceptions without the GIL. machine.pxi declares all of it to Cython. No part of an algorithm belongs here.
#pragma once

#include <sched.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <new>
#include <stdexcept>
#include <system_error>
#include <thread>
#include <type_traits>
#include <vector>

// Cython's `inline` leaves the choice to the compiler. The kernels pass constants to inline functions so that their
// loops unroll, and so they count on the inlining.
#define TAXISHARE_INLINE inline __attribute__((always_inline))
#undef CYTHON_INLINE
#define CYTHON_INLINE TAXISHARE_INLINE

static TAXISHARE_INLINE bool is_rare(bool condition) { return __builtin_expect(condition, false); }

// ---- Assertions

[[noreturn]] inline void fail_assertion(const char* function, const char* file, int line) {
    std::fprintf(stderr, "%s:%d: an assertion failed in %s\n", file, line, function);
    std::abort();
}

// States an invariant. It is checked if TAXISHARE_ASSERTIONS is defined, as in the sanitizer build. Otherwise the
// compiler drops the condition, so it must have no effects. Cython's own `assert` would need a function that can raise.
#ifdef TAXISHARE_ASSERTIONS
#define TAXISHARE_ASSERT(condition) ((condition) ? void() : fail_assertion(__func__, __FILE__, __LINE__))
#else
#define TAXISHARE_ASSERT(condition) static_cast<void>(sizeof(static_cast<bool>(condition)))
#endif

// ---- Vector registers. LANES is the number of 32-bit lanes in a register of this SIMD path.

typedef int32_t Ints __attribute__((vector_size(LANES * sizeof(int32_t))));
typedef int32_t EightInts __attribute__((vector_size(8 * sizeof(int32_t))));
typedef int16_t Shorts __attribute__((vector_size(sizeof(Ints))));
typedef int16_t HalfMarks __attribute__((vector_size(8 * sizeof(int16_t))));

// Defines load_NAME(source), store_NAME(target, value), and NAME_of(value), which has the value in every lane.
// The memory needs no alignment: each memcpy becomes one unaligned move.
#define TAXISHARE_DEFINE_ACCESS(Vector, Lane, name)                         \
    static TAXISHARE_INLINE Vector load_##name(const Lane* source) {        \
        Vector value;                                                       \
        std::memcpy(&value, source, sizeof value);                          \
        return value;                                                       \
    }                                                                       \
    static TAXISHARE_INLINE void store_##name(Lane* target, Vector value) { \
        std::memcpy(target, &value, sizeof value);                          \
    }                                                                       \
    static TAXISHARE_INLINE Vector name##_of(Lane value) { return Vector{} + value; }
TAXISHARE_DEFINE_ACCESS(Ints, int32_t, ints)
TAXISHARE_DEFINE_ACCESS(EightInts, int32_t, eight_ints)
TAXISHARE_DEFINE_ACCESS(Shorts, int16_t, shorts)
TAXISHARE_DEFINE_ACCESS(HalfMarks, int16_t, half_marks)

// These three work lane by lane. A comparison of vectors gives a mask.
static TAXISHARE_INLINE auto lesser(auto first, auto second) { return first < second ? first : second; }
static TAXISHARE_INLINE auto greater(auto first, auto second) { return first > second ? first : second; }
static TAXISHARE_INLINE Ints where(Ints mask, Ints if_set, Ints if_clear) { return mask ? if_set : if_clear; }

// The same bits, as twice as many lanes.
static TAXISHARE_INLINE Shorts as_shorts(Ints value) { return Shorts(value); }

// Loads LANES 16-bit values into 32-bit lanes.
static TAXISHARE_INLINE Ints widen(const int16_t* source) {
    typedef int16_t Narrow __attribute__((vector_size(LANES * sizeof(int16_t))));
    Narrow value;
    std::memcpy(&value, source, sizeof value);
    return __builtin_convertvector(value, Ints);
}

// Folds a register in halves until one lane is left. The compiler turns the copies into shuffles.
template <class Lane, int kBytes>
static TAXISHARE_INLINE Lane fold_least(const void* lanes) {
    typedef Lane Half __attribute__((vector_size(kBytes / 2)));
    Half halves[2];
    std::memcpy(halves, lanes, kBytes);
    const Half least = lesser(halves[0], halves[1]);
    if constexpr (sizeof least == sizeof(Lane)) {
        return least[0];
    } else {
        return fold_least<Lane, kBytes / 2>(&least);
    }
}

// The least of a register's lanes.
static TAXISHARE_INLINE int32_t least_lane(auto value) {
    using Lane = std::decay_t<decltype(value[0])>;
    return fold_least<Lane, sizeof value>(&value);
}

// ---- Atomic operations on plain integers, so that structs that hold them can be copied and kept in vectors.
// All are sequentially consistent, except `publish`, which only releases.

static TAXISHARE_INLINE int32_t observe(int32_t* cell) { return __atomic_load_n(cell, __ATOMIC_SEQ_CST); }

static TAXISHARE_INLINE void publish(int32_t* cell, int32_t value) { __atomic_store_n(cell, value, __ATOMIC_RELEASE); }

static TAXISHARE_INLINE int32_t exchange(int32_t* cell, int32_t value) {
    return __atomic_exchange_n(cell, value, __ATOMIC_SEQ_CST);
}

static TAXISHARE_INLINE int32_t fetch_add(int32_t* cell, int32_t value) {
    return __atomic_fetch_add(cell, value, __ATOMIC_SEQ_CST);
}

// Stores the value only if the cell holds what is expected.
static TAXISHARE_INLINE int32_t compare_exchange(int32_t* cell, int32_t expected, int32_t value) {
    int32_t found = expected;
    __atomic_compare_exchange_n(cell, &found, value, /*weak=*/false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
    return found;
}

// ---- Memory

constexpr int CACHE_LINE = 64;  // bytes

// Starts on a cache line, and leaves new items untouched, so that they cost nothing until they are used.
template <class Item>
struct LineAllocator {
    using value_type = Item;
    static constexpr std::align_val_t kAlignment{CACHE_LINE};

    Item* allocate(size_t count) { return static_cast<Item*>(operator new(count * sizeof(Item), kAlignment)); }
    void deallocate(Item* items, size_t) { operator delete(items, kAlignment); }
    void construct(Item*) {}
    bool operator==(const LineAllocator&) const = default;
};

template <class Item>
using aligned_vector = std::vector<Item, LineAllocator<Item>>;

// ---- Running out of memory
//
// The kernels are `noexcept` to Cython, which then adds no checks to their calls. C++ exceptions still pass through
// them. One that reached Python's interpreter or the edge of an OpenMP region would end the process, so whatever may
// allocate must run inside `runs_out_of_memory`.

using GuardedJob = void (*)(void* shared, int argument);

static inline bool runs_out_of_memory(GuardedJob job, void* shared, int argument) {
    try {
        job(shared, argument);
        return false;
    } catch (const std::bad_alloc&) {
        return true;
    } catch (const std::length_error&) {  // a vector was asked for more than it can address
        return true;
    }
}

// A new object, with its numbers zeroed. Cython's own `new` would catch std::bad_alloc, print it and carry on.
template <class Object>
static inline Object* create() {
    return new Object();
}

[[noreturn]] static inline void throw_out_of_memory() { throw std::bad_alloc(); }

// Runs a job that throws nothing on a thread of its own, and waits for it.
static inline void run_on_new_thread(GuardedJob job, void* shared, int argument) {
    try {
        std::thread(job, shared, argument).join();
    } catch (const std::system_error&) {  // there was no room for the thread
        throw_out_of_memory();
    }
}
