# A count that threads can wait on.

cdef extern from "<condition_variable>" namespace "std" nogil:
    cdef cppclass mutex:
        void lock()
        void unlock()
    cdef cppclass condition_variable_any:
        void wait(mutex&)
        void notify_all()

cdef enum:
    # How often a waiting thread offers its core to others before it sleeps. That lasts about as long as a request.
    TURNS_BEFORE_SLEEP = 200

# What a thread wrote before it set a count is visible to any thread that reads that count.
#
# No wake-up is lost. A setter stores the count and then reads `sleepers`, and a sleeper adds itself to `sleepers`
# and then reads the count. All four are sequentially consistent, so at least one of the two sees the other's write.
# The sleeper holds the mutex until it sleeps, so a setter that has seen it can't notify too early.
cdef cppclass Gate:
    Atomic count
    Atomic sleepers
    mutex guard
    condition_variable_any changed


cdef inline int gate_value(Gate* gate) noexcept nogil:
    return observe(&gate.count.value)


cdef void set_gate(Gate* gate, i32 count) noexcept nogil:
    exchange(&gate.count.value, count)
    if observe(&gate.sleepers.value) == 0:
        return
    gate.guard.lock()
    gate.changed.notify_all()
    gate.guard.unlock()


# Returns once the count is greater than this.
cdef void wait_past(Gate* gate, i32 count) noexcept nogil:
    cdef int _turn
    for _turn in range(TURNS_BEFORE_SLEEP):
        if gate_value(gate) > count:
            return
        sched_yield()
    gate.guard.lock()
    fetch_add(&gate.sleepers.value, 1)
    while gate_value(gate) <= count:
        gate.changed.wait(gate.guard)
    fetch_add(&gate.sleepers.value, -1)
    gate.guard.unlock()
