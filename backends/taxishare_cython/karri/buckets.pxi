# Sorted buckets: at each hub, the stops whose search space holds it. A search from a meeting point scans the buckets
# of its own hubs, and so finds its distances to or from all those stops at once.

from libcpp cimport bool as cpp_bool

cdef extern from "<algorithm>" namespace "std" nogil:
    void sort[Iterator, Compare](Iterator first, Iterator last, Compare comes_before)

# A scan ends at the first entry whose key is too large, so a key never changes while its entry is in a bucket.
cdef struct Entry:
    i32 key  # for a last stop, the distance; for a leg, the distance less the leg's leeway
    i32 owner  # a vehicle, or a leg
    i32 distance  # between the stop and the hub

# Where an owner has an entry, so that it can be found again.
cdef struct Placement:
    i32 hub
    i32 key

# An owner has at most one entry at each hub.
cdef cppclass Buckets:
    vector[vector[Entry]] entries  # by hub
    vector[vector[Placement]] placements  # by owner


cdef inline bint comes_before(Entry entry, Entry other) noexcept nogil:
    return entry.key < other.key or (entry.key == other.key and entry.owner < other.owner)


# By rising key and owner.
cdef inline span[Entry] bucket_at(Buckets* buckets, i32 hub) noexcept nogil:
    return span[Entry](buckets.entries[hub].data(), buckets.entries[hub].size())


# How many of a bucket's entries come before this one.
cdef inline i64 place_in(span[Entry] bucket, Entry entry) noexcept nogil:
    cdef i64 low = 0
    cdef i64 high = bucket.size()
    while low < high:
        middle = (low + high) >> 1
        if comes_before(bucket[middle], entry):
            low = middle + 1
        else:
            high = middle
    return low


# Many entries at once are quicker to add without `keep_sorted`, and `sort_buckets` afterwards.
cdef void add_entry(Buckets* buckets, i32 hub, Entry entry, bint keep_sorted) noexcept nogil:
    cdef vector[Entry]* bucket = &buckets.entries[hub]
    cdef i64 place = place_in(bucket_at(buckets, hub), entry) if keep_sorted else bucket.size()
    bucket.insert(bucket.begin() + place, entry)
    if entry.owner >= <i64>buckets.placements.size():
        buckets.placements.resize(entry.owner + 1)
    buckets.placements[entry.owner].push_back(Placement(hub=hub, key=entry.key))


# `comes_before`, as a function that is not inlined and so has an address.
cdef cpp_bool order_entries(Entry entry, Entry other) noexcept nogil:
    return comes_before(entry, other)


cdef void sort_buckets(Buckets* buckets) noexcept nogil:
    for hub in range(<i32>buckets.entries.size()):
        bucket = bucket_at(buckets, hub)
        sort(bucket.data(), bucket.data() + bucket.size(), &order_entries)


# Removes all entries of an owner, if it has any.
cdef void remove_entries(Buckets* buckets, i32 owner) noexcept nogil:
    if owner >= <i64>buckets.placements.size():
        return
    cdef vector[Placement]* placements = &buckets.placements[owner]
    for placement in span[Placement](placements.data(), placements.size()):
        entries = bucket_at(buckets, placement.hub)
        place = place_in(entries, Entry(key=placement.key, owner=owner, distance=0))
        TAXISHARE_ASSERT(place < <i64>entries.size())
        TAXISHARE_ASSERT(entries[place].key == placement.key and entries[place].owner == owner)
        bucket = &buckets.entries[placement.hub]
        bucket.erase(bucket.begin() + place)
    placements.clear()
