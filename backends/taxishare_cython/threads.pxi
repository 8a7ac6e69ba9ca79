# A team of OpenMP threads.

from cython.parallel cimport prange


# Calls job(shared, member) for each. They may run side by side or in turn, so none may wait for one to start.
cdef void each(int members, MemberJob job, void* shared) noexcept nogil:
    cdef int member
    cdef i32 failures = 0
    for member in prange(members, num_threads=members, schedule="static", chunksize=1):
        if runs_out_of_memory(job, shared, member):
            fetch_add(&failures, 1)
    if failures:
        throw_out_of_memory()
