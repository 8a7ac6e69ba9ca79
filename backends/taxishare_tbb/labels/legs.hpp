// The fleet's legs, laid out for a vector pass.
#pragma once

#include "../routes.hpp"

namespace taxishare::labels {

constexpr int kBlock = 32;
constexpr i32 kMostAlighting = 8;

using BlockMarks = i16[kMarks][kBlock];

inline void put_marks(const Landmarks& landmarks, i32 node, BlockMarks& marks, int lane) {
    for (int mark = 0; mark < kMarks; ++mark) marks[mark][lane] = landmarks[node][mark];
}

enum LegField {
    kDep,  // at the leg's start
    kArr,  // at its end, like the next two
    kLatest,
    kAlighting,  // the requests that end there or later, but at most kMostAlighting
    kAbsorbed,   // the waiting at its end and later, which swallows delay
    kFinal,      // 1 if it ends at the last stop
    kSeats,      // free ones; 0 marks a lane that is not in use
    kUntil,      // no later request can board in it
    kVehicle,
    kPosition,
    kStartNode,
    kEndNode,
    kLegFields
};

struct alignas(64) LegBlock {
    BlockMarks start, end;
    i32 field[kLegFields][kBlock];
};

class Legs {
  public:
    std::vector<LegBlock> blocks;
    int count = 0;

    Legs(const Problem& problem, Fleet& fleet) : problem_(problem), fleet_(fleet) {}

    i32& at(int leg, LegField field) { return blocks[leg / kBlock].field[field][leg % kBlock]; }

    void remove(int vehicle) {
        for (Stop& stop : fleet_.routes[vehicle].stops)
            if (stop.leg >= 0) at(std::exchange(stop.leg, -1), kSeats) = 0;
    }

    void enter(int vehicle, Time t) {
        Route& route = fleet_.routes[vehicle];
        std::vector<Stop>& s = route.stops;
        const i32 stop_time = problem_.rules.stop_time, k = std::ssize(s) - 1;
        i32 absorbed = 0, alighting = 0;
        for (int m = k - 1; m >= 0; --m) {
            const Stop& next = s[m + 1];
            absorbed += next.dep - next.arr - stop_time;
            alighting = std::min(alighting + next.alighting, kMostAlighting);
            // With no time for a new stop, only joining its start is left.
            const bool tight = next.latest - next.arr < stop_time;
            if (s[m].load == route.capacity || (tight && s[m].number == kWaypoint)) continue;
            const int leg = s[m].leg = count++;
            if (leg / kBlock == std::ssize(blocks)) blocks.emplace_back();
            put_marks(problem_.car_landmarks, s[m].node, blocks[leg / kBlock].start, leg % kBlock);
            put_marks(problem_.car_landmarks, next.node, blocks[leg / kBlock].end, leg % kBlock);
            const i32 seats = route.capacity - s[m].load, until = tight ? s[m].dep : next.arr;
            const i32 values[kLegFields] = {s[m].dep, next.arr, next.latest, alighting, absorbed,  m + 1 == k,
                                            seats,    until,    vehicle,     m,         s[m].node, next.node};
            for (int field = 0; field < kLegFields; ++field) at(leg, LegField(field)) = values[field];
        }
        // A pass then reads at most about a sixteenth more than it must.
        if (count > tidy_count_ + tidy_count_ / 16 + kBlock / 2) tidy(t);
    }

  private:
    const Problem& problem_;
    Fleet& fleet_;
    int tidy_count_ = 0;

    i32& handle(int leg) { return fleet_.routes[at(leg, kVehicle)].stops[at(leg, kPosition)].leg; }

    // Fills the lanes of replaced and finished legs from the end.
    void tidy(Time t) {
        for (int leg = count - 1; leg >= 0; --leg) {
            if (at(leg, kSeats) && at(leg, kUntil) >= t) continue;
            if (at(leg, kSeats)) handle(leg) = -1;
            if (leg < --count) {
                LegBlock &to = blocks[leg / kBlock], &from = blocks[count / kBlock];
                for (int mark = 0; mark < kMarks; ++mark) {
                    to.start[mark][leg % kBlock] = from.start[mark][count % kBlock];
                    to.end[mark][leg % kBlock] = from.end[mark][count % kBlock];
                }
                for (int field = 0; field < kLegFields; ++field) at(leg, LegField(field)) = at(count, LegField(field));
                handle(leg) = leg;
            }
            at(count, kSeats) = 0;
        }
        tidy_count_ = count;
    }
};

}  // namespace taxishare::labels
