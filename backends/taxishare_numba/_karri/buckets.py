"""Sorted buckets: at each hub, the stops whose search space holds it.

A search from a meeting point scans the buckets of its own hubs, and so finds its distances to or from all those stops
at once.
"""

from typing import NamedTuple

from taxishare_numba._dijkstra import Heap, heap_pop, heap_push
from taxishare_numba._language import I32, Record, Vector, append, clear, grow_to, inlined, kernel, shift

_OWNER_BITS = 32


class Entry(NamedTuple):
    """A scan ends at the first entry whose key is too large, so a key never changes while its entry is in a bucket."""

    key: I32  # for a last stop, the distance; for a leg, the distance less the leg's leeway
    owner: I32  # a vehicle, or a leg
    distance: I32  # between the stop and the hub


class Placement(NamedTuple):
    """Where an owner has an entry, so that it can be found again."""

    hub: I32
    key: I32


class Buckets(Record):
    """An owner has at most one entry at each hub."""

    entries: Vector[Vector[Entry]]  # by hub, and then by rising key and owner
    placements: Vector[Vector[Placement]]  # by owner


@inlined
def init_buckets(buckets: Buckets, hubs: int) -> None:
    grow_to(buckets.entries, hubs)


@inlined
def _lower_bound(bucket: Vector[Entry], key: int, owner: int) -> int:
    """The place of the first entry that does not come before this key and owner. One word holds both, for speed."""
    wanted = (key << _OWNER_BITS) + owner
    low = 0
    high = len(bucket)
    while low < high:
        middle = (low + high) >> 1
        if (bucket[middle].key << _OWNER_BITS) + bucket[middle].owner < wanted:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def add_entry(buckets: Buckets, hub: int, entry: Entry, keep_sorted: bool) -> None:
    """Many entries at once are quicker to add without `keep_sorted`, and to sort afterwards."""
    bucket = buckets.entries[hub]
    place = _lower_bound(bucket, entry.key, entry.owner) if keep_sorted else len(bucket)
    shift(bucket, place, by=1)
    bucket[place] = entry
    grow_to(buckets.placements, entry.owner + 1)
    append(buckets.placements[entry.owner], Placement(hub=hub, key=entry.key))


@kernel
def sort_last_stops(buckets: Buckets, heap: Heap) -> None:
    """A heap sort, which keeps only key and owner. That is all there is to a last stop's entry."""
    assert len(heap) == 0
    for bucket in buckets.entries:
        for entry in bucket:
            assert entry.key == entry.distance
            heap_push(heap, entry.key, entry.owner)
        for place in range(len(bucket)):
            nearest = heap_pop(heap)
            bucket[place] = Entry(key=nearest.key, owner=nearest.item, distance=nearest.key)


@kernel
def remove_entries(buckets: Buckets, owner: int) -> None:
    """Removes all entries of an owner, if it has any."""
    if owner >= len(buckets.placements):
        return
    for placement in buckets.placements[owner]:
        bucket = buckets.entries[placement.hub]
        place = _lower_bound(bucket, placement.key, owner)
        assert bucket[place].key == placement.key and bucket[place].owner == owner
        shift(bucket, place + 1, by=-1)
    clear(buckets.placements[owner])
