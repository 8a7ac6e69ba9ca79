// Sorted buckets: at each hub, the stops whose search space holds it. A search from a meeting point scans the buckets
// of its own hubs, and so finds its distances to or from all those stops at once.
#pragma once

#include <tuple>
#include <vector>

#include "../problem.hpp"

namespace taxishare::karri {

// A scan ends at the first entry whose key is too large, so a key never changes while its entry is in a bucket.
struct Entry {
    i32 key;       // for a last stop, the distance; for a leg, the distance less the leg's leeway
    i32 owner;     // a vehicle, or a leg
    i32 distance;  // between the stop and the hub

    bool operator<(const Entry& other) const { return std::tie(key, owner) < std::tie(other.key, other.owner); }
};

// Where an owner has an entry, so that it can be found again.
struct Placement {
    i32 hub;
    i32 key;
};

// An owner has at most one entry at each hub.
class Buckets {
  public:
    explicit Buckets(i32 hubs) : entries_(hubs) {}

    // By rising key and owner.
    const std::vector<Entry>& operator[](i32 hub) const { return entries_[hub]; }

    // Many entries at once are quicker to add without `keep_sorted`, and `sort` afterwards.
    void add(i32 hub, Entry entry, bool keep_sorted) {
        std::vector<Entry>& bucket = entries_[hub];
        const auto place = keep_sorted ? std::lower_bound(bucket.begin(), bucket.end(), entry) : bucket.end();
        bucket.insert(place, entry);
        if (entry.owner >= std::ssize(placements_)) placements_.resize(entry.owner + 1);
        placements_[entry.owner].push_back({.hub = hub, .key = entry.key});
    }

    void sort() {
        for (std::vector<Entry>& bucket : entries_) std::sort(bucket.begin(), bucket.end());
    }

    // Removes all entries of an owner, if it has any.
    void remove(i32 owner) {
        if (owner >= std::ssize(placements_)) return;
        for (Placement placement : placements_[owner]) {
            std::vector<Entry>& bucket = entries_[placement.hub];
            const Entry wanted{.key = placement.key, .owner = owner, .distance = 0};
            const auto place = std::lower_bound(bucket.begin(), bucket.end(), wanted);
            TAXISHARE_ASSERT(place != bucket.end() && place->key == placement.key && place->owner == owner);
            bucket.erase(place);
        }
        placements_[owner].clear();
    }

  private:
    std::vector<std::vector<Entry>> entries_;         // by hub
    std::vector<std::vector<Placement>> placements_;  // by owner
};

}  // namespace taxishare::karri
