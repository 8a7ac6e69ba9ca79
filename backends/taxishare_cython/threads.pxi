# A team of OpenMP threads.
#
# GNU OpenMP keeps a pool of threads for each thread that has opened a parallel region. A forked process inherits the
# pool but not its threads, and a region there would wait for them forever, whichever library had started them. So in a
# forked process each region is opened by a new thread, which gets a new pool.

from cython.parallel cimport prange
from openmp cimport omp_get_num_threads
from posix.unistd cimport getpid

cdef enum:
    FORKED_WITHOUT_EXEC = 0x40  # Linux's flag PF_FORKNOEXEC

# A number that threads change, with room on both sides to keep other data off its cache line.
cdef struct Atomic:
    u8 before[CACHE_LINE]
    i32 value
    u8 after[CACHE_LINE]

# The calling thread, and up to `size - 1` of OpenMP's.
cdef struct Team:
    int size  # the threads that were asked for
    int granted  # the fewest that a region has got; OMP_THREAD_LIMIT and OMP_DYNAMIC can make them fewer than `size`

# One call of `each`.
cdef struct Region:
    GuardedJob job
    void* shared
    i32 threads  # that OpenMP gave it
    i32 has_failed


# Whether this process is a fork, as far as the system tells.
cdef bint began_as_fork() except -1:
    try:
        with open("/proc/self/stat", "rb") as file:
            fields_after_name = file.read().rpartition(b")")[2].split()
        _state, _parent, _group, _session, _terminal, _terminal_group, flags = fields_after_name[:7]
        return int(flags) & FORKED_WITHOUT_EXEC != 0
    except (OSError, ValueError):
        return False


# The process that has loaded this module, unless that was a fork already.
cdef i64 UNFORKED_PROCESS = NONE if began_as_fork() else getpid()


cdef inline bint is_forked() noexcept nogil:
    return getpid() != UNFORKED_PROCESS


cdef void open_region(void* shared, int members) noexcept nogil:
    cdef Region* region = <Region*>shared
    cdef int member
    for member in prange(members, num_threads=members, schedule="static", chunksize=1):
        if member == 0:
            region.threads = omp_get_num_threads()
        if runs_out_of_memory(region.job, region.shared, member):
            publish(&region.has_failed, True)


# Calls job(shared, member) for each member. They may run side by side or in turn, so none may wait for another to
# start. If one runs out of memory, that reaches the caller once all are done.
cdef void each(Team* team, GuardedJob job, void* shared) noexcept nogil:
    TAXISHARE_ASSERT(team.size > 1)
    cdef Region region = Region(job=job, shared=shared, threads=0, has_failed=False)
    if is_forked():
        run_on_new_thread(open_region, &region, team.size)
    else:
        open_region(&region, team.size)
    team.granted = min(team.granted, region.threads)
    if region.has_failed:
        throw_out_of_memory()


cdef void do_nothing(void* shared, int member) noexcept nogil:
    pass


# An empty region shows what OpenMP gives. A team of one never touches OpenMP.
cdef void start_team(Team* team, int size) noexcept nogil:
    team.size = size
    team.granted = size
    if size > 1:
        each(team, do_nothing, NULL)
