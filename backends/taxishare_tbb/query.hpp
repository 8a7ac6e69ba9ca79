// All that is known about one request apart from the fleet.
#pragma once

#include <vector>

#include "problem.hpp"
#include "rows.hpp"

namespace taxishare {

// A request's pickups or its dropoffs, sorted by walk and then by row: the order in which they win ties.
// Kernels name a meeting point by its index here, which is also its lane in a row of distances.
struct Points {
    std::vector<i32> node;
    std::vector<i32> walk;  // padded with zeros to `width`
    int count = 0;
    int width = 0;  // the count, rounded up to whole bundles
    // The least of their marks bound the distance to any of them, and the greatest the distance from any of them.
    i16 low_marks[kMarks];
    i16 high_marks[kMarks];
};

// Lower bounds on what follows a pickup. Each is the least over the dropoffs, and may come from a different one.
struct Onward {
    i32 drive = kInfinity;          // from the pickup to the dropoff
    i32 trip = kInfinity;           // that drive plus the walk from the dropoff
    i32 weighted_trip = kInfinity;  // that drive plus the dropoff's `walk_as_drive`

    // Lowers these bounds so that they hold for the other's case too.
    void cover(Onward other) {
        drive = std::min(drive, other.drive);
        trip = std::min(trip, other.trip);
        weighted_trip = std::min(weighted_trip, other.weighted_trip);
    }
};

// One request. An engine reuses its queries, so that their vectors keep their memory.
struct Query {
    Rules rules;
    i32 origin;
    i32 destination;
    Time now;   // when it is made
    Time time;  // when its riders can leave, which is later if they book ahead
    Time max_trip;
    i32 riders;
    Points pickups;
    Points dropoffs;
    // By dropoff: the drive after a last stop that costs as much as its walk, rounded down. With it, one minimum over
    // the dropoffs bounds the cost of driving and walking together.
    std::vector<i32> walk_as_drive;
    std::vector<Onward> onward;  // by pickup
    Onward least_onward;         // over all pickups
    // A pickup's row holds its PD-distances (its drives to all dropoffs), and then its front.
    Rows pd;
    std::vector<i32> pd_row;      // by pickup; kNone until that row is computed
    std::vector<i32> front_size;  // by pickup

    // A pickup's PD-distances, by dropoff. They are valid until `pd` gets another row.
    const i32* distances(int pickup) const {
        TAXISHARE_ASSERT(pd_row[pickup] != kNone);
        return pd[pd_row[pickup]];
    }

    // A pickup's front: the dropoffs that are a shorter drive away than all that have no longer a walk. After a last
    // stop, any other dropoff loses to an earlier one, which costs no more, is no less feasible and wins a tie.
    std::span<const i32> front(int pickup) const {
        return {distances(pickup) + dropoffs.width, size_t(front_size[pickup])};
    }

    // Finds a pickup's front and its exact `onward` from its PD-distances.
    void find_front(int pickup) {
        TAXISHARE_ASSERT(pd_row[pickup] != kNone && pd.width == 2 * dropoffs.width);
        i32* drives = pd[pd_row[pickup]];
        i32* members = drives + dropoffs.width;
        Onward bounds;
        int size = 0;
        for (int dropoff = 0; dropoff < dropoffs.count; ++dropoff) {
            const i32 drive = drives[dropoff];
            if (drive >= bounds.drive || drive == 0) continue;  // at 0, the dropoff is the pickup itself
            bounds.cover({
                .drive = drive,
                .trip = drive + dropoffs.walk[dropoff],
                .weighted_trip = drive + walk_as_drive[dropoff],
            });
            members[size] = dropoff;
            ++size;
        }
        front_size[pickup] = size;
        onward[pickup] = bounds;
    }
};

}  // namespace taxishare
