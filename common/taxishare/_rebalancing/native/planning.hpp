// One planning: the most profitable move is made, again and again. All values are ticks of driving.
#pragma once

#include <queue>

#include "zones.hpp"

namespace rebalancing {

constexpr int kFractionBits = 24;
constexpr int64_t kWhole = int64_t{1} << kFractionBits;  // the fraction 1

// By zone. The first vehicle that serves it is worth `first`, and each further one the fraction `decay` of the last.
struct Needs {
    std::vector<int32_t> first;
    std::vector<int32_t> decay;

    // What one more vehicle is worth to a zone that so many serve.
    int32_t worth(int32_t zone, int32_t vehicles) const {
        int64_t power = decay[zone];
        int64_t fraction = kWhole;
        for (int32_t left = vehicles; left > 0; left /= 2) {
            if (left % 2 == 1) fraction = fraction * power >> kFractionBits;
            power = power * power >> kFractionBits;
        }
        return static_cast<int32_t>(first[zone] * fraction >> kFractionBits);
    }
};

struct Move {
    int32_t vehicle;  // its place among the idle ones
    int32_t target;
};

class Planning {
  public:
    // The nodes of the idle vehicles, and those where other vehicles will soon be free.
    Planning(const Zones& zones, const Needs& needs, std::span<const int32_t> idle, std::span<const int32_t> coming)
        : zones_(zones),
          needs_(needs),
          search_(zones.count()),
          serving_(zones.count()),
          worth_of_next_(zones.count()),
          worth_of_last_(zones.count()) {
        for (std::span<const int32_t> nodes : {idle, coming})
            for (int32_t node : nodes)
                for (int32_t zone : zones.served_from_node[node]) ++serving_[zone];
        for (int32_t zone = 0; zone < zones.count(); ++zone) appraise(zone);
        gather(idle);
    }

    // A move's profit is what the vehicle is worth at its target, less what it is worth where it is, less the drive.
    std::vector<Move> moves(int32_t least_profit) {
        std::vector<Move> moves;
        std::priority_queue<Offer> offers = first_offers(least_profit);
        while (!offers.empty()) {
            const Offer old = offers.top();
            offers.pop();
            // Earlier moves may have served the zone or taken the vehicle. The first is far quicker to check.
            const int32_t gain = gain_at(old.zone);
            if (gain - old.cost <= least_profit) continue;
            if (gain - old.cost < old.profit) {
                offers.push({.profit = gain - old.cost, .zone = old.zone, .cost = old.cost});
                continue;
            }
            const Source source = cheapest_for(old.zone, gain - least_profit);
            if (source.stand == kNone) continue;
            const bool is_best = offers.empty() || gain - source.cost >= offers.top().profit;
            if (is_best || source.cost <= old.cost) moves.push_back(send(stands_[source.stand], old.zone));
            offers.push({.profit = gain - source.cost, .zone = old.zone, .cost = source.cost});
        }
        return moves;
    }

  private:
    // The idle vehicles at one node. A depot with thousands of them is looked at once.
    struct Stand {
        int32_t node;
        size_t next;  // in `by_node_`
        size_t end;
        int32_t cost;  // of leaving, before any move. A stand that was too dear then isn't appraised again.
    };

    struct Source {
        int32_t stand;
        int32_t cost;
    };

    // A target, as it was last appraised. A zone has at most one offer, so no two are equal.
    struct Offer {
        int32_t profit;
        int32_t zone;
        int32_t cost;

        auto operator<=>(const Offer&) const = default;
    };

    const Zones& zones_;
    const Needs& needs_;
    Search search_;
    std::vector<int32_t> serving_;  // by zone: how many vehicles serve it
    std::vector<int32_t> worth_of_next_;
    std::vector<int32_t> worth_of_last_;
    std::vector<std::pair<int32_t, int32_t>> by_node_;  // the idle vehicles, each as its node and its place
    std::vector<Stand> stands_;
    Lists<int32_t> stands_in_zone_;

    void appraise(int32_t zone) {
        if (needs_.first[zone] == 0) return;
        worth_of_next_[zone] = needs_.worth(zone, serving_[zone]);
        worth_of_last_[zone] = needs_.worth(zone, std::max(serving_[zone] - 1, 0));
    }

    void gather(std::span<const int32_t> idle) {
        for (size_t place = 0; place < idle.size(); ++place) by_node_.emplace_back(idle[place], place);
        std::ranges::sort(by_node_);
        std::vector<Lists<int32_t>::Entry> entries;
        for (size_t index = 0; index < by_node_.size(); ++index) {
            const int32_t node = by_node_[index].first;
            if (stands_.empty() || stands_.back().node != node) {
                entries.push_back({zones_.zone_of[node], static_cast<int32_t>(stands_.size())});
                stands_.push_back({.node = node, .next = index, .end = index, .cost = cost_of_leaving(node)});
            }
            ++stands_.back().end;
        }
        stands_in_zone_ = {zones_.centres.size(), entries};
    }

    static int32_t total(const std::vector<int32_t>& worths, std::span<const int32_t> zones) {
        int64_t sum = 0;
        for (int32_t zone : zones) sum += worths[zone];
        return static_cast<int32_t>(std::min<int64_t>(sum, kInfinity));
    }

    int32_t gain_at(int32_t zone) const { return total(worth_of_next_, zones_.served_from_post[zone]); }

    // What it costs to have a vehicle from this node at the centre of its own zone.
    int32_t cost_of_leaving(int32_t node) const {
        return total(worth_of_last_, zones_.served_from_node[node]) + zones_.to_centre[node];
    }

    // By zone: the cost of the cheapest idle vehicle, or the limit. With so many starts, few costs ever fall twice,
    // so a plain queue is quicker than a heap.
    std::vector<int32_t> least_costs(int32_t limit) const {
        std::vector<int32_t> costs(zones_.count(), limit);
        std::vector<int32_t> queue;
        std::vector<uint8_t> is_queued(zones_.count());
        const auto lower = [&](int32_t zone, int32_t cost) {
            if (cost >= costs[zone]) return;
            costs[zone] = cost;
            if (!is_queued[zone]) queue.push_back(zone);
            is_queued[zone] = true;
        };
        for (const Stand& stand : stands_) lower(zones_.zone_of[stand.node], stand.cost);
        for (size_t next = 0; next < queue.size(); ++next) {
            const int32_t zone = queue[next];
            is_queued[zone] = false;
            for (Arc arc : zones_.onward[zone]) lower(arc.head, costs[zone] + arc.ticks);
        }
        return costs;
    }

    // One search from all idle vehicles at once finds the cheapest for every target.
    std::priority_queue<Offer> first_offers(int32_t least_profit) {
        std::vector<int32_t> gains(zones_.count());
        int32_t limit = 0;
        for (int32_t zone = 0; zone < zones_.count(); ++zone) {
            gains[zone] = gain_at(zone);
            limit = std::max(limit, gains[zone] - least_profit);
        }
        const std::vector<int32_t> costs = least_costs(limit);
        std::vector<int32_t> profits(zones_.count());
        for (int32_t zone = 0; zone < zones_.count(); ++zone)
            if (costs[zone] < limit) profits[zone] = gains[zone] - costs[zone];

        // A zone beside a more profitable one would mostly lose its vehicle or its need to that one.
        std::priority_queue<Offer> offers;
        for (int32_t zone = 0; zone < zones_.count(); ++zone) {
            const int32_t profit = profits[zone];
            const auto is_better = [&](Arc arc) { return profits[arc.head] > profit; };
            if (profit > least_profit && std::ranges::none_of(zones_.onward[zone], is_better))
                offers.push({.profit = profit, .zone = zone, .cost = gains[zone] - profit});
        }
        return offers;
    }

    // Its stand is kNone if no vehicle costs less than the limit.
    Source cheapest_for(int32_t target, int32_t limit) {
        Source best{.stand = kNone, .cost = limit};
        search_.offer(target, 0);
        search_.run(zones_.backward, best.cost, [&](int32_t zone, int32_t ticks) {
            for (int32_t index : stands_in_zone_[zone]) {
                const Stand& stand = stands_[index];
                if (stand.cost + ticks >= best.cost) continue;
                if (stand.next == stand.end || stand.node == zones_.posts[target]) continue;
                const int32_t cost = cost_of_leaving(stand.node) + ticks;
                if (cost < best.cost) best = {.stand = index, .cost = cost};
            }
        });
        return best;
    }

    Move send(Stand& stand, int32_t target) {
        for (int32_t zone : zones_.served_from_node[stand.node]) {
            --serving_[zone];
            appraise(zone);
        }
        for (int32_t zone : zones_.served_from_post[target]) {
            ++serving_[zone];
            appraise(zone);
        }
        return {.vehicle = by_node_[stand.next++].second, .target = zones_.posts[target]};
    }
};

}  // namespace rebalancing
