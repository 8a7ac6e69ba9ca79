# Dijkstra's algorithm, one node at a time.

# A heap is a binary min-heap of (key, item) pairs, both not negative.
cdef struct Pair:
    i32 key, item

cdef cppclass Dijkstra:
    vector[i32] dist, reached
    vector[u64] heap


cdef inline void rise(u64* heap, u64 hole, u64 entry) noexcept nogil:
    while hole > 0 and entry < heap[(hole - 1) >> 1]:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    heap[hole] = entry


cdef inline void push(vector[u64]* heap, u64 key, u64 item) noexcept nogil:
    heap.push_back(key << 32 | item)
    rise(heap.data(), heap.size() - 1, key << 32 | item)


# Moves the hole to the bottom first: that takes no branch that depends on the keys.
cdef inline Pair pop_least(vector[u64]* heap) noexcept nogil:
    cdef u64* entries = heap.data()
    cdef u64 size = heap.size() - 1, hole = 0, child = 1, top = entries[0], last = entries[size]
    while child < size:
        child += entries[child + 1] < entries[child]
        entries[hole] = entries[child]
        hole, child = child, 2 * child + 1
    rise(entries, hole, last)
    heap.pop_back()
    return Pair(top >> 32, <i32>top)


cdef void start_search(Dijkstra* search, i32 nodes, i32 source) noexcept nogil:
    cdef i32 node
    search.dist.resize(nodes, INFINITY_)
    for node in search.reached.data()[:search.reached.size()]:
        search.dist[node] = INFINITY_
    search.reached.assign(1, source)
    search.dist[source] = 0
    search.heap.clear()
    push(&search.heap, 0, source)


# Gives the next node as the item, with its distance as the key. False once there is none within the limit.
cdef inline bint settle_next(Dijkstra* search, Graph graph, Time limit, Pair* found) noexcept nogil:
    cdef Arc arc
    cdef i32 reach
    while not search.heap.empty():
        found[0] = pop_least(&search.heap)
        if found.key > search.dist[found.item]:
            continue
        for arc in first_arc(graph, found.item)[:degree(graph, found.item)]:
            reach = found.key + arc.ticks
            if reach <= limit and reach < search.dist[arc.head]:
                search.reached.push_back(arc.head)
                search.dist[arc.head] = reach
                push(&search.heap, reach, arc.head)
        return found.key <= limit
    return False
