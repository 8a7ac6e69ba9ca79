# Declarations of narrow.h: registers of 8-bit and 16-bit lanes.

cdef extern from "narrow.h" nogil:
    enum:
        BYTE_LANES
        NARROW_LANES
        UINT8_MAX

    cdef cppclass Bytes:
        Bytes operator-(Bytes)
    cdef cppclass NarrowShorts:
        NarrowShorts operator+(NarrowShorts)
        NarrowShorts operator-(NarrowShorts)
        NarrowShorts operator*(NarrowShorts)

    Bytes load_bytes(const u8* source)
    Bytes bytes_of(u8 value)
    void store_bytes(u8* target, Bytes value)
    NarrowShorts load_narrow(const i16* source)
    NarrowShorts narrow_of(i16 value)
    void store_narrow(i16* target, NarrowShorts value)

    Bytes excess(Bytes first, Bytes second)
    NarrowShorts widen_bytes(const u8* source)
    u32 sign_bits(NarrowShorts values)
    i16 greatest_lane(HalfMarks values)
