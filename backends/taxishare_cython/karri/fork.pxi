# How a phase is spread over threads.
#
# One parallel region spans a whole batch. Its first thread leads, and the others take the tasks that it posts. A region
# for each phase would make the leader wait for every thread, even one that the system has put aside.

from openmp cimport omp_get_num_procs

ctypedef void (*Job)(State* state, Worker* worker, int task) noexcept nogil


cdef void run_task(void* shared, int member) noexcept nogil:
    cdef State* state = <State*>shared
    (<Job>state.job)(state, &state.workers[member], state.workers[member].task)


cdef void take_tasks(State* state, int member) noexcept nogil:
    cdef i32 left = observe(&state.tasks_left.value)
    while left > 0:
        if compare_exchange(&state.tasks_left.value, left, left - 1) == left:
            state.workers[member].task = state.tasks - left
            if runs_out_of_memory(run_task, state, member):
                publish(&state.failed.value, 1)
            fetch_add(&state.tasks_done.value, 1)
        left = observe(&state.tasks_left.value)


cdef inline void wait_a_turn(int* turns) noexcept nogil:
    turns[0] += 1
    if turns[0] % PATIENCE == 0:
        sched_yield()


# Runs a job for each task. Each worker keeps a best insertion of its own, and the best of them stays.
cdef void fork_job(State* state, int tasks, bint worthwhile, Job job) noexcept nogil:
    cdef Worker* own = &state.workers[0]
    cdef int task, member, turns = 0
    if not (state.has_helpers and (state.options.force_threads or (worthwhile and tasks > 1))):
        own.trial.best = state.best
        for task in range(tasks):
            job(state, own, task)
        state.best = own.trial.best
        return
    for member in range(state.options.threads):
        state.workers[member].trial.best = state.best
    state.job, state.tasks, state.tasks_done.value = <void*>job, tasks, 0
    publish(&state.tasks_left.value, tasks)
    while state.options.force_threads and turns < 8 * PATIENCE and observe(&state.tasks_left.value) == tasks:
        wait_a_turn(&turns)  # so that a helper gets a task, however small
    take_tasks(state, 0)
    while observe(&state.tasks_done.value) < tasks:
        wait_a_turn(&turns)
    if observe(&state.failed.value):
        throw_out_of_memory()
    for member in range(state.options.threads):
        offer(&state.best, state.workers[member].trial.best)


cdef void lead_or_help(void* shared, int unused) noexcept nogil:
    cdef State* state = <State*>shared
    cdef int turns = 0, member = fetch_add(&state.arrivals.value, 1)
    if member == 0:
        if runs_out_of_memory(state.lead, state, 0):
            publish(&state.failed.value, 1)
        publish(&state.closed.value, 1)
    while not observe(&state.closed.value):
        take_tasks(state, member)
        wait_a_turn(&turns)


cdef void with_helpers(State* state, MemberJob lead) noexcept nogil:
    cdef bint forced = state.options.force_threads
    # A helper without a core of its own would only take time from the leader.
    cdef int members = state.options.threads if forced else min(state.options.threads, omp_get_num_procs())
    state.has_helpers = members > 1 and (forced or state.problem.nodes >= NODES_TO_SPLIT)
    if not state.has_helpers:
        lead(state, 0)
        return
    state.lead, state.arrivals.value, state.closed.value = lead, 0, 0
    each(members, lead_or_help, state)
    if state.failed.value:
        throw_out_of_memory()
