# Declarations of machine.h and of the standard library.

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t

ctypedef uint8_t u8
ctypedef int16_t i16
ctypedef int32_t i32
ctypedef uint32_t u32
ctypedef int64_t i64
ctypedef uint64_t u64
ctypedef void (*MemberJob)(void* shared, int member) noexcept nogil

cdef extern from "machine.h" nogil:
    enum: LANES

    cdef cppclass Ints:
        Ints operator+(Ints)
        Ints operator+(i32)
        Ints operator-(Ints)
        Ints operator-(i32)
        Ints operator*(Ints)
        Ints operator*(i32)
        Ints operator&(Ints)
        Ints operator==(i32)
        Ints operator<=(Ints)
        Ints operator<=(i32)
        Ints operator>=(i32)
        Ints operator>(i32)
    cdef cppclass Eight:
        Eight operator+(Eight)
        Eight operator+(i32)
    cdef cppclass Shorts:
        Shorts operator-(Shorts)
    cdef cppclass HalfMarks:
        HalfMarks operator+(HalfMarks)
        HalfMarks operator-(HalfMarks)

    Ints ints_at(const i32*)
    Ints ints_of(i32)
    void put_ints(i32*, Ints)
    Eight eight_at(const i32*)
    Eight eight_of(i32)
    void put_eight(i32*, Eight)
    Shorts shorts_at(const i16*)
    Shorts shorts_of(i16)
    void put_shorts(i16*, Shorts)
    HalfMarks half_at(const i16*)
    HalfMarks half_of(i16)
    void put_half(i16*, HalfMarks)

    T lesser[T](T, T)
    T greater[T](T, T)
    i32 least_lane[T](T)
    Ints where(Ints, Ints, Ints)
    Ints widened(const i16*)
    Shorts as_shorts(Ints)

    # Each but `publish` returns the value that was there before.
    i32 observe(i32*)
    void publish(i32*, i32)
    i32 exchange(i32*, i32)
    i32 fetch_add(i32*, i32)
    i32 compare_exchange(i32*, i32, i32)

    int lowest_bit "__builtin_ctzll"(u64)
    void prefetch "__builtin_prefetch"(const void*)
    int sched_yield()
    void swap "std::swap"[T](T&, T&)

    # Unlike Cython's own declaration, these let std::bad_alloc pass through the kernels, up to runs_out_of_memory.
    cdef cppclass vector "std::vector"[T]:
        cppclass iterator:
            iterator operator+(i64)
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
        void erase(iterator, iterator)
    cdef cppclass lines[T]:
        T& operator[](i64)
        T* data()
        i64 size()
        void clear()
        void resize(i64)

    bint runs_out_of_memory(MemberJob, void*, int)
    void throw_out_of_memory()
