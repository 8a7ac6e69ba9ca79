// From the recent requests to what a vehicle is worth in each zone. Times are ticks.
#pragma once

#include "planning.hpp"

namespace rebalancing {

constexpr int64_t kSecond = 10;
constexpr int64_t kMinute = 60 * kSecond;
constexpr int64_t kHour = 60 * kMinute;

// Enough to cross a town: for a ride that is booked ahead, or a move before a shift ends.
constexpr int64_t kNotice = 30 * kMinute;
// The driving that it is worth to save one request an hour from finding no vehicle.
constexpr int64_t kPrice = 25 * kMinute;
// A vehicle within reach is of no use to a request with odds of 1 to kOddsOfUse, even where demand is thin. The odds
// against it grow by one for each other request that is made nearby within kRivalry, since these may take it first.
constexpr int64_t kOddsOfUse = 4;
constexpr int64_t kRivalry = 15 * kSecond;
constexpr int64_t kParts = 64;  // of a request, when it is spread over zones

enum Outcome { kUnserved, kWalk, kRide };

struct Answered {
    int32_t origin;
    int32_t destination;
    int32_t notice;  // how long ahead it was booked
    int64_t outcome;
    int64_t walk;
    bool has_stops;  // at both ends
};

// Whether a vehicle was needed: the riders may then have got one in time, waited long, walked far or been refused.
inline bool wanted_a_vehicle(const Zones& zones, const Answered& request, int64_t longest_short_walk) {
    if (request.outcome == kRide) return request.notice < kNotice;
    const bool is_on_streets = zones.zone_of[request.origin] != kNone && zones.zone_of[request.destination] != kNone;
    const bool prefers_to_walk = request.outcome == kWalk && request.walk <= longest_short_walk;
    return is_on_streets && request.has_stops && !prefers_to_walk;
}

// `asked` counts by zone the origins of the last `history` ticks.
inline Needs needs_of(const Zones& zones, const std::vector<int32_t>& asked, int64_t history) {
    Needs needs{.first = std::vector<int32_t>(zones.count()), .decay = std::vector<int32_t>(zones.count())};
    for (int32_t zone = 0; zone < zones.count(); ++zone) {
        const int64_t asked_nearby = zones.sum_nearby(asked, zone);
        if (asked[zone] == 0 && asked_nearby == 0) continue;
        // A zone sees few requests, so its own count is averaged with its share of the neighbourhood's.
        const int64_t share = kParts * asked_nearby * zones.nodes[zone] / zones.nodes_nearby[zone];
        const int64_t parts = (kParts * asked[zone] + share) / 2;

        // The odds that a vehicle is of use to a request, both sides times `history`.
        const int64_t useful = kOddsOfUse * history;
        const int64_t useless = history + kOddsOfUse * kRivalry * asked_nearby;
        // The price, times the requests an hour, times the chance of use. The two factors `history` cancel.
        const int64_t worth = kPrice * kHour * kOddsOfUse / kParts * parts / (useful + useless);
        needs.first[zone] = static_cast<int32_t>(std::min<int64_t>(worth, kInfinity));
        needs.decay[zone] = static_cast<int32_t>(kWhole * useless / (useful + useless));
    }
    return needs;
}

}  // namespace rebalancing
