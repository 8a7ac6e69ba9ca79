# A count that threads can wait on.

cdef extern from "<condition_variable>" namespace "std" nogil:
    cdef cppclass mutex:
        void lock()
        void unlock()
    cdef cppclass condition_variable_any:
        void wait(mutex&)
        void notify_all()

cdef enum:
    TURNS = 200

cdef cppclass Gate:
    Atomic count, sleepers
    mutex guard
    condition_variable_any changed


cdef void set_gate(Gate* gate, i32 count) noexcept nogil:
    exchange(&gate.count.value, count)
    if observe(&gate.sleepers.value):
        gate.guard.lock()
        gate.changed.notify_all()
        gate.guard.unlock()


# Offers its core to others for about as long as a request takes, and then sleeps.
cdef void wait_past(Gate* gate, i32 count) noexcept nogil:
    cdef int _turn
    for _turn in range(TURNS):
        if observe(&gate.count.value) > count:
            return
        sched_yield()
    gate.guard.lock()
    fetch_add(&gate.sleepers.value, 1)
    while observe(&gate.count.value) <= count:
        gate.changed.wait(gate.guard)
    fetch_add(&gate.sleepers.value, -1)
    gate.guard.unlock()
