"""Sorted buckets: at each hub, the stops whose search space holds it."""

from typing import NamedTuple

from taxishare_numba._dijkstra import Heap, pop_least, push
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.layout import I32, Record, Vector
from taxishare_numba._language.vectors import append, resize, shift
from taxishare_numba._problem import Arc


class Entry(NamedTuple):
    """For a leg, `key` is the distance less the leeway; for a last stop, the distance.

    A scan ends at the first entry whose key is too large, so keys never change in place.
    """

    key: I32
    owner: I32
    dist: I32


class Buckets(Record):
    entries: Vector[Vector[Entry]]  # by hub
    placed: Vector[Vector[Arc]]  # by owner: hub and key


@inlined
def _position(bucket: Vector[Entry], key: int, owner: int) -> int:
    low, high = 0, len(bucket)
    while low < high:
        middle = (low + high) >> 1
        if (bucket[middle].key << 32) + bucket[middle].owner < (key << 32) + owner:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def add_entry(buckets: Buckets, hub: int, entry: Entry, in_order: bool) -> None:
    """Many entries at once are quicker to append and then sort."""
    bucket = buckets.entries[hub]
    position = _position(bucket, entry.key, entry.owner) if in_order else len(bucket)
    shift(bucket, position, 1)
    bucket[position] = entry
    resize(buckets.placed, max(len(buckets.placed), entry.owner + 1))
    append(buckets.placed[entry.owner], Arc(hub, entry.key))


@kernel
def sort_last_stops(buckets: Buckets, heap: Heap) -> None:
    for bucket in buckets.entries[:]:
        for entry in bucket[:]:
            push(heap, entry.key, entry.owner)
        for index in range(len(bucket)):
            dist, owner = pop_least(heap)
            bucket[index] = Entry(dist, owner, dist)


@kernel
def remove_entries(buckets: Buckets, owner: int) -> None:
    if owner >= len(buckets.placed):
        return
    for hub, key in buckets.placed[owner][:]:
        bucket = buckets.entries[hub]
        shift(bucket, _position(bucket, key, owner) + 1, -1)
    buckets.placed[owner].size = 0
