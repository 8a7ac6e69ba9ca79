// The car nodes, cut into zones by driving time alone. Coordinates take no part, so every machine cuts them alike.
#pragma once

#include <tuple>

#include "search.hpp"

namespace rebalancing {

// A vehicle serves a zone if it can drive to the zone's centre within `reach`.
class Zones {
  public:
    std::vector<int32_t> centres;
    std::vector<int32_t> posts;      // by zone: its node that serves the most. Vehicles are sent there.
    std::vector<int32_t> zone_of;    // by node: that of the nearest centre, or kNone off the car network
    std::vector<int32_t> to_centre;  // by node: the ticks to that centre
    std::vector<int32_t> nodes;      // by zone: how many it has
    std::vector<int64_t> nodes_nearby;
    Lists<int32_t> served_from_node;
    Lists<int32_t> served_from_post;  // by zone: the same lists, close together in memory
    Lists<Arc> onward;                // between zones that a street joins, with rough times from centre to centre
    Lists<Arc> backward;

    // `candidates` are the car nodes. Each in turn becomes a centre, unless it is within `radius` of an earlier one.
    Zones(preprocess::Graph car, std::span<const int32_t> candidates, int32_t radius, int32_t reach)
        : zone_of(car.nodes, kNone), to_centre(car.nodes, kInfinity) {
        TAXISHARE_ASSERT(radius <= reach);
        const Lists<Arc> reversed = reversed_between(car, candidates);
        Search search(car.nodes);
        std::vector<Lists<int32_t>::Entry> served;
        for (int32_t candidate : candidates) {
            if (to_centre[candidate] <= radius) continue;
            const int32_t zone = count();
            centres.push_back(candidate);
            search.offer(candidate, 0);
            search.run(reversed, reach + 1, [&](int32_t node, int32_t ticks) {
                served.push_back({node, zone});
                if (ticks >= to_centre[node]) return;
                to_centre[node] = ticks;
                zone_of[node] = zone;
            });
        }
        served_from_node = {zone_of.size(), served};
        place_posts(candidates);
        for (int32_t zone = 0; zone < count(); ++zone) nodes_nearby.push_back(sum_nearby(nodes, zone));
        join(reversed, candidates);
    }

    int32_t count() const { return static_cast<int32_t>(centres.size()); }

    // The sum over the zones that a vehicle at this one's post serves.
    int64_t sum_nearby(const std::vector<int32_t>& by_zone, int32_t zone) const {
        int64_t sum = 0;
        for (int32_t other : served_from_post[zone]) sum += by_zone[other];
        return sum;
    }

  private:
    static Lists<Arc> reversed_between(preprocess::Graph car, std::span<const int32_t> candidates) {
        std::vector<Lists<Arc>::Entry> entries;
        for (int32_t tail : candidates)
            for (Arc arc : car[tail]) entries.push_back({arc.head, {.head = tail, .ticks = arc.ticks}});
        return {static_cast<size_t>(car.nodes), entries};
    }

    void place_posts(std::span<const int32_t> candidates) {
        nodes.resize(count());
        for (int32_t node : candidates) ++nodes[zone_of[node]];
        std::vector<int32_t> most_served(count());
        posts = centres;
        for (int32_t node : candidates) {
            int32_t nodes_served = 0;
            for (int32_t zone : served_from_node[node]) nodes_served += nodes[zone];
            if (nodes_served <= most_served[zone_of[node]]) continue;
            most_served[zone_of[node]] = nodes_served;
            posts[zone_of[node]] = node;
        }

        std::vector<Lists<int32_t>::Entry> served;
        for (int32_t zone = 0; zone < count(); ++zone)
            for (int32_t other : served_from_node[posts[zone]]) served.push_back({zone, other});
        served_from_post = {centres.size(), served};
    }

    void join(const Lists<Arc>& reversed, std::span<const int32_t> candidates) {
        std::vector<std::tuple<int32_t, int32_t, int32_t>> crossings;
        for (int32_t head : candidates) {
            for (Arc arc : reversed[head]) {
                const int32_t tail = arc.head;
                if (zone_of[tail] != zone_of[head])
                    crossings.emplace_back(zone_of[tail], zone_of[head], to_centre[tail] + arc.ticks + to_centre[head]);
            }
        }
        std::ranges::sort(crossings);

        std::vector<Lists<Arc>::Entry> by_tail;
        std::vector<Lists<Arc>::Entry> by_head;
        for (auto [from, to, ticks] : crossings) {
            const bool has_quicker = !by_tail.empty() && by_tail.back().key == from && by_tail.back().item.head == to;
            if (has_quicker) continue;
            by_tail.push_back({from, {.head = to, .ticks = ticks}});
            by_head.push_back({to, {.head = from, .ticks = ticks}});
        }
        onward = {centres.size(), by_tail};
        backward = {centres.size(), by_head};
    }
};

}  // namespace rebalancing
