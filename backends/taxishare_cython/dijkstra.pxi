# Dijkstra's algorithm, one node at a time.

cdef struct HeapEntry:
    i32 key
    i32 item

cdef enum:
    ITEM_BITS = 32

# A binary min-heap. An entry is packed into one word with its key above its item, so that one comparison orders two
# entries by key and then by item. Neither may be negative.
ctypedef vector[u64] Heap

# A reusable search. Starting it again takes time in the nodes that it reached, not in the size of the graph.
cdef cppclass Dijkstra:
    vector[i32] tentative  # by node; infinity except at those in `reached`
    vector[i32] reached
    Heap heap
    # What the last successful `settle_next` found.
    i32 settled_node
    i32 settled_distance


# Moves a hole up until the word fits into it.
cdef inline void rise(u64* words, u64 hole, u64 word) noexcept nogil:
    while hole > 0:
        parent = (hole - 1) // 2
        if word >= words[parent]:
            break
        words[hole] = words[parent]
        hole = parent
    words[hole] = word


cdef inline void heap_push(Heap* heap, i64 key, i64 item) noexcept nogil:
    TAXISHARE_ASSERT(0 <= key <= INT32_MAX and 0 <= item <= INT32_MAX)
    cdef u64 word = <u64>key << <int>ITEM_BITS | <u64>item
    heap.push_back(word)
    rise(heap.data(), heap.size() - 1, word)


# Takes the least entry out. The hole sinks to the bottom first, and the last entry rises from there: unlike
# letting that entry sink, this takes almost no branch that depends on the keys.
cdef inline HeapEntry heap_pop(Heap* heap) noexcept nogil:
    TAXISHARE_ASSERT(not heap.empty())
    cdef u64* words = heap.data()
    cdef u64 new_size = heap.size() - 1
    cdef u64 top = words[0]
    cdef u64 last = words[new_size]
    cdef u64 hole = 0
    cdef u64 child = 1
    while child < new_size:
        child += <u64>(words[child + 1] < words[child])  # the lesser of the two
        words[hole] = words[child]
        hole = child
        child = 2 * hole + 1
    rise(words, hole, last)
    heap.pop_back()
    return HeapEntry(key=<i32>(top >> <int>ITEM_BITS), item=<i32>top)


cdef void start_dijkstra(Dijkstra* dijkstra, i32 nodes) noexcept nogil:
    dijkstra.tentative.assign(nodes, INFINITY_)


cdef void start_search(Dijkstra* dijkstra, i32 source) noexcept nogil:
    for node in dijkstra.reached:
        dijkstra.tentative[node] = INFINITY_
    dijkstra.reached.assign(1, source)
    dijkstra.tentative[source] = 0
    dijkstra.heap.clear()
    heap_push(&dijkstra.heap, 0, source)


# Settles the next node. Returns false once there is none within the limit, which may shrink between calls.
cdef inline bint settle_next(Dijkstra* dijkstra, Graph graph, Time limit) noexcept nogil:
    while not dijkstra.heap.empty():
        entry = heap_pop(&dijkstra.heap)
        node = entry.item
        distance = entry.key
        if distance > dijkstra.tentative[node]:
            continue  # a shorter way was found after this entry was pushed
        for arc in arcs_of(graph, node):
            to_head = distance + arc.ticks
            if to_head <= limit and to_head < dijkstra.tentative[arc.head]:
                dijkstra.reached.push_back(arc.head)
                dijkstra.tentative[arc.head] = to_head
                heap_push(&dijkstra.heap, to_head, arc.head)
        dijkstra.settled_node = node
        dijkstra.settled_distance = distance
        return distance <= limit
    return False
