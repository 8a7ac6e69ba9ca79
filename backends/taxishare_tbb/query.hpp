// All that is known about one request apart from the fleet.
#pragma once

#include <vector>

#include "problem.hpp"
#include "rows.hpp"

namespace taxishare {

// Pickups or dropoffs, sorted by walk and then by row: the order in which they win ties.
struct Points {
    std::vector<i32> node, walk;
    int count = 0;
    int width = 0;  // the count, rounded up to whole bundles
    // The least and greatest of their marks bound the distances to and from all of them.
    i16 low[kMarks], high[kMarks];
};

// Lower bounds on what follows a pickup, each the least over the dropoffs.
struct Onward {
    i32 drive = kInfinity;  // dist(p, d)
    i32 trip = kInfinity;   // dist(p, d) + wd
    i32 value = kInfinity;  // dist(p, d) + the drive that costs as much as wd

    void cover(Onward other) {
        *this = {std::min(drive, other.drive), std::min(trip, other.trip), std::min(value, other.value)};
    }
};

struct Query {
    Rules rules;
    i32 origin, destination;
    Time t, max_trip;
    i32 riders;
    Points pickups, dropoffs;
    std::vector<i32> walk_value;  // by dropoff: see Onward::value
    std::vector<Onward> onward;   // by pickup
    Onward least;
    // A pickup's row holds its PD-distances, then its front. `pd_row` is -1 until that row is computed.
    Rows pd;
    std::vector<i32> pd_row, front_size;

    const i32* distances(int p) const { return pd[pd_row[p]]; }
    std::span<const i32> front(int p) const { return {distances(p) + dropoffs.width, size_t(front_size[p])}; }

    // The front: the dropoffs that are nearer than all before them. After the last stop, any other is beaten by an
    // earlier one that costs no more and is no less feasible.
    void find_front(int p) {
        i32* row = pd[pd_row[p]];
        Onward bounds;
        int size = 0;
        for (int d = 0; d < dropoffs.count; ++d) {
            if (row[d] >= bounds.drive || row[d] == 0) continue;
            bounds.cover({row[d], row[d] + dropoffs.walk[d], row[d] + walk_value[d]});
            row[dropoffs.width + size++] = d;
        }
        front_size[p] = size;
        onward[p] = bounds;
    }
};

}  // namespace taxishare
