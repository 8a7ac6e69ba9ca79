# Declarations of machine.h and of the standard library.
#
# Cython allows no `cdef` inside a loop or a branch. A variable that is first set there gets the C type of its value.
# Cython can't infer that for vectors, so those have an annotation, as in `wait: Ints = ...`.

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

ctypedef uint8_t u8
ctypedef int16_t i16
ctypedef uint16_t u16
ctypedef int32_t i32
ctypedef uint32_t u32
ctypedef int64_t i64
ctypedef uint64_t u64
ctypedef void (*GuardedJob)(void* shared, int argument) noexcept nogil

cdef extern from "machine.h" nogil:
    enum:
        LANES  # the 32-bit lanes in a register of this SIMD path
        CACHE_LINE  # bytes
        INT16_MAX
        INT32_MAX
    const i64 INT64_MAX

    void TAXISHARE_ASSERT(bint condition)
    void static_assert(bint condition)

    # The compiler's vector types have these operators built in. A comparison sets all bits of a lane where it holds.
    cdef cppclass Ints:
        Ints operator+(Ints)
        Ints operator+(i32)
        Ints operator-(Ints)
        Ints operator-(i32)
        Ints operator*(Ints)
        Ints operator*(i32)
        Ints operator&(Ints)
        Ints operator==(Ints)
        Ints operator<=(Ints)
        Ints operator<=(i32)
        Ints operator>=(Ints)
        Ints operator>=(i32)
        Ints operator>(Ints)
        Ints operator<(Ints)
    cdef cppclass EightInts:
        EightInts operator+(EightInts)
        EightInts operator+(i32)
    cdef cppclass Shorts:
        Shorts operator-(Shorts)
    cdef cppclass HalfMarks:  # half of a node's marks, which is what the narrowest registers hold
        HalfMarks operator+(HalfMarks)
        HalfMarks operator-(HalfMarks)

    Ints load_ints(const i32* source)
    Ints ints_of(i32 value)
    void store_ints(i32* target, Ints value)
    EightInts load_eight_ints(const i32* source)
    EightInts eight_ints_of(i32 value)
    void store_eight_ints(i32* target, EightInts value)
    Shorts load_shorts(const i16* source)
    Shorts shorts_of(i16 value)
    void store_shorts(i16* target, Shorts value)
    HalfMarks load_half_marks(const i16* source)
    HalfMarks half_marks_of(i16 value)
    void store_half_marks(i16* target, HalfMarks value)

    T lesser[T](T first, T second)
    T greater[T](T first, T second)
    i32 least_lane[T](T value)
    Ints where(Ints mask, Ints if_set, Ints if_clear)
    Ints widen(const i16* source)
    Shorts as_shorts(Ints value)

    # Each but `publish` returns the value that was there before.
    i32 observe(i32* cell)
    void publish(i32* cell, i32 value)
    i32 exchange(i32* cell, i32 value)
    i32 fetch_add(i32* cell, i32 value)
    i32 compare_exchange(i32* cell, i32 expected, i32 value)

    int lowest_bit "__builtin_ctzll"(u64 word)  # the position of the lowest set bit; the word must not be 0
    void prefetch "__builtin_prefetch"(const void* address)
    bint is_rare(bint condition)  # the condition, which the compiler is to expect to be false
    int sched_yield()
    void swap "std::swap"[T](T& first, T& second)

    # Cython's own declaration of vector would catch std::bad_alloc at every call, and take the GIL to raise it.
    # This one lets it pass through the kernels, up to `runs_out_of_memory`. New items of a struct are zeroed.
    cdef cppclass vector "std::vector"[T]:
        cppclass iterator:
            T& operator*()
            iterator operator++()
            iterator operator+(i64)
            bint operator!=(iterator)
        T& operator[](i64)
        T& back()
        T* data()
        iterator begin()
        iterator end()
        i64 size()
        bint empty()
        void clear()
        void pop_back()
        void push_back(const T&)
        void resize(i64)
        void resize(i64, const T&)
        void assign(i64, const T&)
        void insert(iterator, const T&)
        void erase(iterator)
        void erase(iterator, iterator)
    cdef cppclass aligned_vector[T]:
        T& operator[](i64)
        T& back()
        T* data()
        i64 size()
        void clear()
        void resize(i64)

    bint runs_out_of_memory(GuardedJob job, void* shared, int argument)
    T* create[T]()
    void throw_out_of_memory()
    void run_on_new_thread(GuardedJob job, void* shared, int argument)

cdef extern from "<span>" namespace "std" nogil:
    cdef cppclass span[T]:
        cppclass iterator:
            T& operator*()
            iterator operator++()
            bint operator!=(iterator)
        span()
        span(T* first, size_t size)
        T& operator[](i64)
        T& back()
        T* data()
        iterator begin()
        iterator end()
        i64 size()
