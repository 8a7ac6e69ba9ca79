# How a phase is spread over threads.
#
# One parallel region spans a whole batch. Its first thread leads: it runs the serial parts, and forks where a phase has
# independent tasks. The others help with the tasks that it posts on the board. A region for each phase would make the
# leader wait for every thread, even one that the system has put aside.
#
# These invariants hold within a batch:
# 1. A task may write its worker's data, and a part of the state that no other task of that fork touches.
# 2. The leader writes the job before it publishes `tasks_left`. A thread owns a task once it has lowered that count,
#    and reads the job only then. The leader stays in the fork until all tasks are done, so the job is the right one.
# 3. Between forks `tasks_left` is 0, and helpers read nothing else but `is_closed`.
# 4. The leader takes tasks too, and waits only for those that are taken. So the batch ends even if no helper comes.

cdef enum:
    # Below these amounts of work, threads cost more than they gain.
    NODES_TO_SPLIT = 2000  # of the network
    POINTS_TO_SPLIT = 40  # pickups, or dropoffs
    CELLS_TO_SPLIT = 2000  # legs times pickups
    # With forced threads, the leader waits this many turns for a helper to take the first task, however small it is.
    HEAD_START = 8 * PATIENCE

ctypedef void (*Job)(State* state, KarriWorker* worker, int task) noexcept nogil


cdef void run_task(void* shared, int member) noexcept nogil:
    cdef State* state = <State*>shared
    cdef KarriWorker* worker = &state.workers[member]
    (<Job>state.board.job)(state, worker, worker.task)


# Runs tasks of the current fork until none is left to take.
cdef void take_tasks(State* state, int member) noexcept nogil:
    cdef Board* board = &state.board
    cdef i32 left = observe(&board.tasks_left.value)
    while left > 0:
        if compare_exchange(&board.tasks_left.value, left, left - 1) == left:
            TAXISHARE_ASSERT(left <= board.tasks)
            state.workers[member].task = board.tasks - left
            if runs_out_of_memory(run_task, state, member):
                publish(&board.has_failed.value, True)
            fetch_add(&board.tasks_done.value, 1)
        left = observe(&board.tasks_left.value)


cdef inline void wait_a_turn(i64* turns) noexcept nogil:
    turns[0] += 1
    if turns[0] % PATIENCE == 0:
        sched_yield()


# The first thread to arrive leads, whichever member of the team OpenMP takes it for.
cdef void lead_or_help(void* shared, int unused) noexcept nogil:
    cdef State* state = <State*>shared
    cdef Board* board = &state.board
    cdef int member = fetch_add(&board.arrivals.value, 1)
    TAXISHARE_ASSERT(member < state.team.size)
    if member == 0:
        if runs_out_of_memory(board.lead, state, 0):
            publish(&board.has_failed.value, True)
        publish(&board.is_closed.value, True)
    cdef i64 turns = 0
    while not observe(&board.is_closed.value):
        take_tasks(state, member)
        wait_a_turn(&turns)


# Calls lead(state, 0), inside which `fork` may be used.
cdef void with_helpers(State* state, GuardedJob lead) noexcept nogil:
    cdef Board* board = &state.board
    board.has_helpers = state.team.size > 1 and (state.options.force_threads or state.problem.nodes >= NODES_TO_SPLIT)
    if not board.has_helpers:
        lead(state, 0)
        return
    board.lead = lead
    board.arrivals.value = 0
    board.is_closed.value = False
    each(&state.team, lead_or_help, state)
    if board.has_failed.value:
        throw_out_of_memory()


# Calls job(state, worker, task) for each task, and returns when all are done.
#
# Each worker starts from the state's best insertion and improves its own copy, and the best of those stays. A copy is
# always a feasible insertion, so pruning by it loses no answer. The model's order is total, so the result is the same
# whoever ran which task.
cdef void fork(State* state, int tasks, bint worthwhile, Job job) noexcept nogil:
    cdef Board* board = &state.board
    cdef bint is_forced = state.options.force_threads
    cdef bint is_shared = board.has_helpers and (is_forced or (worthwhile and tasks > 1))
    if not is_shared:
        worker = &state.workers[0]
        worker.trial.best = state.best
        for task in range(tasks):
            job(state, worker, task)
        state.best = worker.trial.best
        return

    for member in range(state.team.size):
        state.workers[member].trial.best = state.best
    board.job = <void*>job
    board.tasks = tasks
    board.tasks_done.value = 0
    publish(&board.tasks_left.value, tasks)
    cdef i64 turns = 0
    while is_forced and turns < HEAD_START and observe(&board.tasks_left.value) == tasks:
        wait_a_turn(&turns)
    take_tasks(state, 0)
    while observe(&board.tasks_done.value) < tasks:
        wait_a_turn(&turns)
    if observe(&board.has_failed.value):
        throw_out_of_memory()
    for member in range(state.team.size):
        offer(&state.best, state.workers[member].trial.best)
