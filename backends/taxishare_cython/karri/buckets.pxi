# Sorted buckets: at each hub, the stops whose search space holds it.

# For a leg, `key` is the distance less the leeway; for a last stop, the distance. A scan ends at the first entry
# whose key is too large, so keys never change in place.
cdef struct Entry:
    i32 key, owner, dist

cdef cppclass Buckets:
    vector[vector[Entry]] entries  # by hub
    vector[vector[Arc]] placed  # by owner: hub and key


cdef inline Entry* first_entry(Buckets* buckets, i32 hub) noexcept nogil:
    return buckets.entries[hub].data()


cdef inline i64 bucket_size(Buckets* buckets, i32 hub) noexcept nogil:
    return buckets.entries[hub].size()


cdef inline i64 position_in(Buckets* buckets, i32 hub, i32 key, i32 owner) noexcept nogil:
    cdef Entry* bucket = first_entry(buckets, hub)
    cdef i64 middle, low = 0, high = bucket_size(buckets, hub)
    while low < high:
        middle = (low + high) >> 1
        if bucket[middle].key < key or (bucket[middle].key == key and bucket[middle].owner < owner):
            low = middle + 1
        else:
            high = middle
    return low


# Many entries at once are quicker to append and then sort.
cdef void add_entry(Buckets* buckets, i32 hub, Entry entry, bint in_order) noexcept nogil:
    cdef i64 position = position_in(buckets, hub, entry.key, entry.owner) if in_order else bucket_size(buckets, hub)
    buckets.entries[hub].insert(buckets.entries[hub].begin() + position, entry)
    if entry.owner >= <i64>buckets.placed.size():
        buckets.placed.resize(entry.owner + 1)
    buckets.placed[entry.owner].push_back(Arc(hub, entry.key))


cdef void sort_last_stops(Buckets* buckets, vector[u64]* heap) noexcept nogil:
    cdef i32 hub, index
    cdef Entry entry
    for hub in range(buckets.entries.size()):
        for entry in first_entry(buckets, hub)[:bucket_size(buckets, hub)]:
            push(heap, entry.key, entry.owner)
        for index in range(bucket_size(buckets, hub)):
            least_entry = pop_least(heap)
            buckets.entries[hub][index] = Entry(least_entry.key, least_entry.item, least_entry.key)


cdef void remove_entries(Buckets* buckets, i32 owner) noexcept nogil:
    cdef Arc place
    if owner >= <i64>buckets.placed.size():
        return
    for place in buckets.placed[owner].data()[:buckets.placed[owner].size()]:
        bucket, position = &buckets.entries[place.head], position_in(buckets, place.head, place.ticks, owner)
        bucket.erase(bucket.begin() + position, bucket.begin() + (position + 1))
    buckets.placed[owner].clear()
