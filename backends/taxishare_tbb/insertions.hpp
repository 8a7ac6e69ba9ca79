// Trying insertions, given rows of distances. Both algorithms end here; they differ in how they get the rows.
//
// A row `to_pickups` holds the distances from a leg's start to all pickups, and `from_pickups` those from all pickups
// to its end; likewise for dropoffs. An insertion is "paired" if the dropoff directly follows the pickup in one leg,
// "later" if an old stop lies between them, and "after last" if both follow the last stop.
#pragma once

#include "cost.hpp"

namespace taxishare {

// A pickup that fits into a leg, with the vehicle's times there.
struct PickupOption {
    i32 pickup;
    i32 arr;  // if the vehicle didn't stand
    i32 dep;
    i32 from_pickup;  // to the leg's end
};

// The pickups that are worth trying in one leg before the last stop.
struct LegPickups {
    int pickup_after = 0;
    bool is_exact =
        false;  // false while the vehicle is under way and its turning point unknown: times are lower bounds
    i32 turn_node = 0;
    i32 turn_time = 0;
    Boarding earliest;  // no option is better in any respect
    std::vector<PickupOption> options;

    void clear() {
        options.clear();
        earliest = {};
    }

    // Lowers `earliest` so that it bounds this boarding too.
    void cover(Boarding boarding) {
        earliest.dep = std::min(earliest.dep, boarding.dep);
        earliest.next_arr = std::min(earliest.next_arr, boarding.next_arr);
        earliest.walk = std::min(earliest.walk, boarding.walk);
        earliest.standing = std::max(earliest.standing, boarding.standing);
    }
};

// One thread's best insertion so far, and its count of work.
struct Trial {
    Insertion best;
    Counters counters;
};

inline Boarding boarding_of(const Query& query, PickupOption option) {
    return {
        .dep = option.dep,
        .next_arr = option.dep + option.from_pickup,
        .walk = query.pickups.walk[option.pickup],
        .standing = standing_for(query, option.arr),
    };
}

// Whether a new stop that is left at `dep` may come directly before this old stop, which is `drive` ticks away.
// At one node, it must be over before the old stop opens.
inline bool may_precede(const Stop& next, Time dep, Time drive) { return drive > 0 || dep < next.open; }

// Whether the new riders fit in on leaving this stop.
inline bool has_room(const Query& query, const RouteAhead& route, int position) {
    TAXISHARE_ASSERT(0 <= position && position <= route.last);
    return route.stops[position].load + query.riders <= route.capacity;
}

// A lower bound on all insertions with this boarding. A dropoff can only add to the delay, and no trip is shorter than
// the direct one.
inline Cost boarding_bound(const Query& query, const RouteAhead& route, int pickup_after, Boarding boarding,
                           Onward onward) {
    const Time wait = boarding.dep - query.time;
    return ripple(query, route, pickup_after + 1, boarding.next_arr, boarding.standing) +
           rider_cost(query, wait, wait + onward.trip, boarding.walk);
}

// Fills `leg_pickups` with the pickups that fit into the leg after a stop, and may still lead to the best insertion.
inline void collect_pickups(const Query& query, const Trial& trial, const RouteAhead& route, int pickup_after,
                            const i32* to_pickups, const i32* from_pickups, LegPickups& leg_pickups) {
    TAXISHARE_ASSERT(0 <= pickup_after && pickup_after < route.last);
    leg_pickups.clear();
    leg_pickups.pickup_after = pickup_after;
    leg_pickups.is_exact = !route.under_way(pickup_after, query.now);
    if (!has_room(query, route, pickup_after)) return;
    // The stop time is not taken off, since a pickup that joins the leg's start needs none.
    const Time leeway = route.stops[pickup_after + 1].latest_arr - route.stops[pickup_after].dep;
    for (int pickup = 0; pickup < query.pickups.count; ++pickup) {
        const i32 to_pickup = to_pickups[pickup];
        const i32 from_pickup = from_pickups[pickup];
        if (to_pickup + from_pickup > leeway) continue;
        const Time walk = query.pickups.walk[pickup];
        const PickupOption option{
            .pickup = pickup,
            .arr = i32(pickup_arr(query, route, pickup_after, to_pickup)),
            .dep = i32(pickup_dep(query, route, pickup_after, to_pickup, walk)),
            .from_pickup = from_pickup,
        };
        const Boarding boarding = boarding_of(query, option);
        if (!may_beat(boarding_bound(query, route, pickup_after, boarding, query.onward[pickup]), trial.best)) continue;
        leg_pickups.options.push_back(option);
        leg_pickups.cover(boarding);
    }
}

// Replaces the lower bounds of a vehicle under way by exact times, and drops the pickups that then come too late.
// Its turning point must have been found, and from_turn(pickup) is the distance from there.
inline void redirect(const Query& query, const RouteAhead& route, LegPickups& leg_pickups, auto from_turn) {
    TAXISHARE_ASSERT(!leg_pickups.is_exact && route.stops[0].turn_asked == query.now);
    leg_pickups.is_exact = true;
    leg_pickups.turn_node = route.stops[0].turn_node;
    leg_pickups.turn_time = route.stops[0].turn_time;
    leg_pickups.earliest = {};
    size_t kept = 0;
    for (PickupOption option : leg_pickups.options) {
        const Time rider_ready = query.time + query.pickups.walk[option.pickup];
        option.arr = leg_pickups.turn_time + from_turn(option.pickup);
        option.dep = std::max(std::max<Time>(option.arr, query.time) + query.rules.stop_time, rider_ready);
        if (option.dep + option.from_pickup > route.stops[1].latest_arr) continue;
        leg_pickups.options[kept] = option;
        ++kept;
        leg_pickups.cover(boarding_of(query, option));
    }
    leg_pickups.options.resize(kept);
}

// Counts an insertion with a pickup before the last stop as tried, and keeps it if it is the best so far.
inline void offer_option(const Query& query, Trial& trial, const RouteAhead& route, const LegPickups& leg_pickups,
                         PickupOption option, int dropoff_after, int dropoff, i32 to_dropoff, i32 from_dropoff,
                         Cost cost) {
    ++trial.counters.insertions_tried;
    if (cost > trial.best.cost) return;
    const Insertion insertion{
        .cost = cost,
        .vehicle = route.vehicle,
        .pickup_after = leg_pickups.pickup_after,
        .dropoff_after = dropoff_after,
        .pickup_walk = query.pickups.walk[option.pickup],
        .dropoff_walk = query.dropoffs.walk[dropoff],
        .pickup = option.pickup,
        .dropoff = dropoff,
        .pickup_arr = option.arr,
        .from_pickup = option.from_pickup,
        .to_dropoff = to_dropoff,
        .from_dropoff = from_dropoff,
        .turn_node = leg_pickups.turn_node,
        .turn_time = leg_pickups.turn_time,
    };
    offer(trial.best, insertion);
}

// A lower bound on all paired insertions with this boarding. No dropoff is nearer to the leg's end than
// `least_from_dropoff`.
inline Cost paired_bound(const Query& query, const RouteAhead& route, int pickup_after, Boarding boarding,
                         Onward onward, Time least_from_dropoff) {
    // By way of a dropoff, the leg's end is no nearer to the pickup than it is directly.
    const Time from_pickup = boarding.next_arr - boarding.dep;
    const Time from_dropoff = std::max(least_from_dropoff, from_pickup - onward.drive);
    return paired_cost(query, route, pickup_after, boarding.dep, boarding.standing, boarding.walk, onward.drive,
                       onward.trip, from_dropoff);
}

// Tries every dropoff directly after this pickup. Needs the pickup's PD-distances.
inline void try_paired(const Query& query, Trial& trial, const RouteAhead& route, const LegPickups& leg_pickups,
                       PickupOption option, const i32* from_dropoffs) {
    const int pickup_after = leg_pickups.pickup_after;
    const i32* drives = query.distances(option.pickup);
    const Stop& next = route.stops[pickup_after + 1];
    const Time leeway = next.latest_arr - option.dep - query.rules.stop_time;
    const Time standing = standing_for(query, option.arr);
    for (int dropoff = 0; dropoff < query.dropoffs.count; ++dropoff) {
        const i32 drive = drives[dropoff];
        const i32 from_dropoff = from_dropoffs[dropoff];
        if (drive + from_dropoff > leeway) continue;
        if (drive == 0) continue;  // the model allows no dropoff at the pickup's node
        if (!may_precede(next, option.dep + drive + query.rules.stop_time, from_dropoff)) continue;
        const Time dropoff_walk = query.dropoffs.walk[dropoff];
        const Time walks = query.pickups.walk[option.pickup] + dropoff_walk;
        const Cost cost = paired_cost(query, route, pickup_after, option.dep, standing, walks, drive,
                                      drive + dropoff_walk, from_dropoff);
        offer_option(query, trial, route, leg_pickups, option, pickup_after, dropoff, drive, from_dropoff, cost);
    }
}

// A lower bound on all insertions with this boarding and a dropoff after a later stop, from landmarks.
inline Cost later_bound(const Problem& problem, const Query& query, const RouteAhead& route, int pickup_after,
                        int dropoff_after, Boarding boarding) {
    const Landmarks& landmarks = problem.car_landmarks;
    const Time to_dropoff = landmarks.bound(landmarks[route.stops[dropoff_after].node], query.dropoffs.low_marks);
    Time from_dropoff = 0;
    if (dropoff_after < route.last) {
        // No way by a dropoff is shorter than the leg itself.
        const Stop& next = route.stops[dropoff_after + 1];
        from_dropoff = landmarks.bound(query.dropoffs.high_marks, landmarks[next.node]);
        from_dropoff = std::max(from_dropoff, next.drive - to_dropoff);
    }
    const Carried carried = carry(query, route, pickup_after, dropoff_after, boarding);
    return later_cost(query, route, dropoff_after, boarding, carried, to_dropoff, from_dropoff, /*dropoff_walk=*/0);
}

// Tries every pickup of a leg with every dropoff after a later stop. The riders must fit in as far as that stop.
// After the last stop, `from_dropoffs` is not read.
inline void try_later(const Query& query, Trial& trial, const RouteAhead& route, const LegPickups& leg_pickups,
                      int dropoff_after, const i32* to_dropoffs, const i32* from_dropoffs) {
    if (leg_pickups.options.empty()) return;
    TAXISHARE_ASSERT(has_room(query, route, dropoff_after - 1));
    const int pickup_after = leg_pickups.pickup_after;
    const bool is_last = dropoff_after == route.last;
    const bool can_stay_on_board = has_room(query, route, dropoff_after);
    const Boarding& earliest = leg_pickups.earliest;
    const Carried least_carried = carry(query, route, pickup_after, dropoff_after, earliest);
    const i32 joinable_node = route.can_join(pickup_after, query.time) ? route.stops[pickup_after].node : kNone;
    for (int dropoff = 0; dropoff < query.dropoffs.count; ++dropoff) {
        const i32 to_dropoff = to_dropoffs[dropoff];
        const i32 from_dropoff = is_last ? 0 : from_dropoffs[dropoff];
        const i32 walk = query.dropoffs.walk[dropoff];
        auto fits_before_next = [&](Carried carried) {
            const Time dep = carried.dep + to_dropoff + query.rules.stop_time;
            return to_dropoff == 0 || is_last || may_precede(route.stops[dropoff_after + 1], dep, from_dropoff);
        };
        // A new stop must have been reached by the searches, and needs seats up to it.
        if (to_dropoff > 0 && (to_dropoff + from_dropoff >= kInfinity || !can_stay_on_board)) continue;
        if (!fits_before_next(least_carried)) continue;
        const Cost bound =
            later_cost(query, route, dropoff_after, earliest, least_carried, to_dropoff, from_dropoff, walk);
        if (!may_beat(bound, trial.best)) continue;
        for (PickupOption option : leg_pickups.options) {
            const i32 pickup_node = query.pickups.node[option.pickup];
            if (pickup_node == query.dropoffs.node[dropoff]) continue;
            const bool is_new_stop = pickup_node != joinable_node;
            if (is_new_stop && !may_precede(route.stops[pickup_after + 1], option.dep, option.from_pickup)) continue;
            const Boarding boarding = boarding_of(query, option);
            const Carried carried = carry(query, route, pickup_after, dropoff_after, boarding);
            if (!fits_before_next(carried)) continue;
            const Cost cost =
                later_cost(query, route, dropoff_after, boarding, carried, to_dropoff, from_dropoff, walk);
            offer_option(query, trial, route, leg_pickups, option, dropoff_after, dropoff, to_dropoff, from_dropoff,
                         cost);
        }
    }
}

// A lower bound on all insertions after the last stop whose pickup is `to_pickup` ticks from it.
// The dropoff's walk is charged as the drive that costs as much, so it enters both the detour and the trip.
inline Cost after_last_bound(const Query& query, const RouteAhead& route, Time to_pickup, Time walk, Onward onward) {
    const Time dep = pickup_dep(query, route, route.last, to_pickup, walk);
    const Time wait = dep - query.time;
    const Time standing = standing_for(query, pickup_arr(query, route, route.last, to_pickup));
    // Only the real drive counts against the end of the shift.
    const Cost detour_cost =
        extension(query, route, dep + onward.drive, standing) + kCostPerTick * (onward.weighted_trip - onward.drive);
    return detour_cost + query.rules.tau * (wait + onward.weighted_trip) + query.rules.omega * walk +
           penalties(query, wait, wait + onward.trip);
}

// Tries a pickup after the last stop with each dropoff of its front, which must have been found.
inline void try_after_last(const Query& query, Trial& trial, const RouteAhead& route, int pickup, i32 to_pickup) {
    TAXISHARE_ASSERT(has_room(query, route, route.last));
    const i32 pickup_walk = query.pickups.walk[pickup];
    const i32 arr = pickup_arr(query, route, route.last, to_pickup);
    const Time dep = pickup_dep(query, route, route.last, to_pickup, pickup_walk);
    const Time standing = standing_for(query, arr);
    for (int dropoff : query.front(pickup)) {
        const i32 drive = query.distances(pickup)[dropoff];
        const i32 dropoff_walk = query.dropoffs.walk[dropoff];
        const Cost cost = paired_cost(query, route, route.last, dep, standing, pickup_walk + dropoff_walk, drive,
                                      drive + dropoff_walk, /*from_dropoff=*/0);
        ++trial.counters.insertions_tried;
        if (cost > trial.best.cost) continue;
        const Insertion insertion{
            .cost = cost,
            .vehicle = route.vehicle,
            .pickup_after = route.last,
            .dropoff_after = route.last,
            .pickup_walk = pickup_walk,
            .dropoff_walk = dropoff_walk,
            .pickup = pickup,
            .dropoff = dropoff,
            .pickup_arr = arr,
            .to_dropoff = drive,
        };
        offer(trial.best, insertion);
    }
}

// A rehearsal tries insertions on lower bounds, to see whether exact distances are worth their price.
// During it, the best insertion belongs to this vehicle, which loses every tie.
constexpr i32 kRehearsalVehicle = kInfinity;

// Returns the true best insertion, which `end_rehearsal` needs.
inline Insertion begin_rehearsal(Trial& trial) {
    const Insertion known = trial.best;
    trial.best.vehicle = kRehearsalVehicle;
    return known;
}

// Puts the true best insertion back. Returns whether the rehearsal found one that costs no more.
inline bool end_rehearsal(Trial& trial, const Insertion& known) {
    const bool has_improved = trial.best.vehicle != kRehearsalVehicle;
    trial.best = known;
    return has_improved;
}

}  // namespace taxishare
