// Sorted buckets: at each hub, the stops whose search space holds it.
#pragma once

#include <tuple>
#include <vector>

#include "../problem.hpp"

namespace taxishare::karri {

// For a leg, `key` is the distance less the leeway; for a last stop, the distance. A scan ends at the first entry
// whose key is too large, so keys never change in place.
struct Entry {
    i32 key, owner, dist;

    bool operator<(const Entry& other) const { return std::tie(key, owner) < std::tie(other.key, other.owner); }
};

class Buckets {
  public:
    explicit Buckets(i32 hubs) : entries_(hubs) {}

    const std::vector<Entry>& operator[](i32 hub) const { return entries_[hub]; }

    // Many entries at once are quicker to append and then sort.
    void add(i32 hub, Entry entry, bool sorted = true) {
        std::vector<Entry>& bucket = entries_[hub];
        bucket.insert(sorted ? std::lower_bound(bucket.begin(), bucket.end(), entry) : bucket.end(), entry);
        if (entry.owner >= std::ssize(placed_)) placed_.resize(entry.owner + 1);
        placed_[entry.owner].push_back({hub, entry.key});
    }

    void sort() {
        for (std::vector<Entry>& bucket : entries_) std::sort(bucket.begin(), bucket.end());
    }

    void remove(i32 owner) {
        if (owner >= std::ssize(placed_)) return;
        for (auto [hub, key] : placed_[owner]) {
            std::vector<Entry>& bucket = entries_[hub];
            bucket.erase(std::lower_bound(bucket.begin(), bucket.end(), Entry{key, owner, 0}));
        }
        placed_[owner].clear();
    }

  private:
    std::vector<std::vector<Entry>> entries_;
    std::vector<std::vector<Arc>> placed_;  // by owner: hub and key
};

}  // namespace taxishare::karri
