// The meeting points around an origin or a destination, which preprocessing has found, or a search finds once.
#pragma once

#include "../query.hpp"

namespace taxishare::labels {

// A walker remembers no more neighbourhoods once it holds this many meeting points, which take 8 MB.
constexpr int kMostRemembered = 1 << 20;

// Where a node's meeting points lie among the remembered ones. If `end` is 0, they are not known.
struct Neighbourhood {
    i32 begin;
    i32 end;
};

// Finds the allowed nodes within the walking radius: pickups in the walk graph from an origin, or dropoffs in the
// reversed one from a destination.
class Walker {
  public:
    Walker(const Problem& problem, Graph graph, Graph prepared)
        : problem_(problem),
          graph_(graph),
          prepared_(prepared),
          too_far_(std::min<Time>(problem.rules.radius, kMaxTicks) + 1),
          shortest_(problem.nodes, too_far_),
          queue_(1),
          neighbourhoods_(problem.nodes),
          allowed_(problem.nodes) {
        for (i32 node = 0; node < problem.nodes; ++node) allowed_[node] = problem.allowed[problem.row_of_node[node]];
    }

    // Asks for both ends and the middle of the prepared neighbourhood that `find_points` will read.
    TAXISHARE_INLINE void prefetch_points(i32 source) const {
        if (!is_prepared()) return;
        const std::span<const Arc> points = prepared_[source];
        __builtin_prefetch(points.data());
        __builtin_prefetch(points.data() + points.size() / 2);
        __builtin_prefetch(points.data() + points.size());
    }

    // The points' rows of distances will be a multiple of `lanes` wide.
    void find_points(i32 source, int lanes, Points& points, Counters& counters) {
        if (is_prepared() && !prepared_[source].empty()) {
            take_points(prepared_[source], lanes, points);
            return;
        }
        Neighbourhood found = neighbourhoods_[source];
        if (found.end == 0) found = search(source, counters);
        take_points(std::span(remembered_).subspan(found.begin, found.end - found.begin), lanes, points);
        if (found.end <= kMostRemembered)
            neighbourhoods_[source] = found;
        else
            remembered_.resize(found.begin);
    }

  private:
    const Problem& problem_;
    Graph graph_;
    Graph prepared_;                             // that graph's part of Problem::neighbourhoods
    i32 too_far_;                                // the shortest walk beyond the radius
    std::vector<i32> shortest_;                  // by node; `too_far_` between searches
    std::vector<Arc> queue_;                     // of nodes, each with the walk by which it was reached
    std::vector<Neighbourhood> neighbourhoods_;  // by node
    std::vector<Arc> remembered_;
    std::vector<u8> allowed_;  // by node, so that neighbours share a cache line

    bool is_prepared() const { return problem_.rules.radius <= problem_.neighbourhoods.radius; }

    // Takes the allowed nodes within the radius out of a neighbourhood.
    void take_points(std::span<const Arc> neighbourhood, int lanes, Points& points) const {
        points.node.resize(neighbourhood.size());
        points.walk.assign(neighbourhood.size() + lanes, 0);
        int count = 0;
        for (Arc point : neighbourhood) {
            if (point.ticks >= too_far_) break;
            __builtin_prefetch(problem_.car_landmarks[point.head]);
            __builtin_prefetch(problem_.backward_labels.first_out + point.head);
            if (!allowed_[point.head]) continue;
            points.node[count] = point.head;
            points.walk[count] = point.ticks;
            ++count;
        }
        points.count = count;
        points.width = (count + lanes - 1) / lanes * lanes;
        points.node.resize(count);
        points.walk.resize(points.width);
    }

    // Queues a node each time that it finds a shorter way there, and returns the length of the queue. So few nodes lie
    // within a walk that taking some twice is quicker than keeping them in order.
    int explore(i32 source) {
        i32* const shortest = shortest_.data();
        shortest[source] = 0;
        queue_[0] = {.head = source, .ticks = 0};
        int length = 1;
        for (int next = 0; next < length; ++next) {
            const Arc entry = queue_[next];
            if (entry.ticks > shortest[entry.head]) continue;
            const std::span<const Arc> arcs = graph_[entry.head];
            if (length + arcs.size() > queue_.size()) queue_.resize(2 * (length + arcs.size()));
            Arc* const queue = queue_.data();
            for (Arc arc : arcs) {
                // Whether the way is shorter can't be predicted, so both cases do the same writes.
                const i32 walk = entry.ticks + arc.ticks;
                const i32 known = shortest[arc.head];
                shortest[arc.head] = std::min(walk, known);
                queue[length].head = arc.head;
                queue[length].ticks = walk;
                length += walk < known ? 1 : 0;
                __builtin_prefetch(graph_[arc.head].data());
            }
        }
        return length;
    }

    // Appends the car nodes around a node to the remembered ones.
    Neighbourhood search(i32 source, Counters& counters) {
        const int length = explore(source);
        int count = 0;
        for (int index = 0; index < length; ++index) {
            const Arc entry = queue_[index];
            const bool is_shortest = entry.ticks == shortest_[entry.head];  // and so the node's last entry
            shortest_[entry.head] = is_shortest ? too_far_ : shortest_[entry.head];
            counters.nodes_settled += is_shortest ? 1 : 0;
            queue_[count] = entry;
            const bool is_car_node = problem_.drivable[entry.head];
            count += is_shortest && is_car_node ? 1 : 0;
        }
        const int begin = std::ssize(remembered_);
        remembered_.resize(begin + count);
        sort_points(count, remembered_.data() + begin);
        return {.begin = begin, .end = begin + count};
    }

    // Sorts the first `count` of the queue by walk and then by row. Few must move far, since near nodes come first.
    void sort_points(int count, Arc* sorted) const {
        const i32* const row_of_node = problem_.row_of_node;
        for (int index = 0; index < count; ++index) {
            const Arc entry = queue_[index];
            int place = index;
            for (; place > 0; --place) {
                const Arc before = sorted[place - 1];
                if (before.ticks < entry.ticks) break;
                if (before.ticks == entry.ticks && row_of_node[before.head] < row_of_node[entry.head]) break;
                sorted[place] = before;
            }
            sorted[place] = entry;
        }
    }
};

}  // namespace taxishare::labels
