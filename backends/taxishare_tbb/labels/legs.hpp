// The fleet's legs, laid out for a vector pass: in blocks, with a lane for each leg and an array for each field.
#pragma once

#include "../routes.hpp"

namespace taxishare::labels {

constexpr int kBlock = kMaskLanes;  // the lanes of a block, which one call of `at_most` tests
static_assert(kBlock % (2 * kLanes) == 0, "a block's marks must be whole registers");

// The count of alighting requests is capped, so that its product with a delay fits a lane. That only lowers a bound.
constexpr i32 kMaxAlighting = 8;

// Dead lanes are cleared out once the list has grown by this share of its tidy length, and by half a block besides.
// So a pass reads little more than it must, and tidying takes constant time a leg.
constexpr int kTidyShare = 16;

using BlockMarks = i16[kMarks][kBlock];  // by mark, then by lane

// The blocks that this many lanes take.
inline int blocks_for(int lanes) { return (lanes + kBlock - 1) / kBlock; }

inline void put_marks(const Landmarks& landmarks, i32 node, BlockMarks& marks, int lane) {
    for (int mark = 0; mark < kMarks; ++mark) marks[mark][lane] = landmarks[node][mark];
}

inline void copy_marks(const BlockMarks& source, int source_lane, BlockMarks& target, int target_lane) {
    for (int mark = 0; mark < kMarks; ++mark) target[mark][target_lane] = source[mark][source_lane];
}

enum LegField {
    kStartDep,
    kSetsOff,  // later than that if the vehicle stands
    kEndArr,
    kLatestArr,  // at its end
    kAlighting,  // the requests that end at its end or later, but at most kMaxAlighting
    kAbsorbed,   // the waiting at its end and later, which swallows delay and spares work
    kFreeUntil,  // an arrival at its end up to this time is swallowed by that waiting, and by standing on later legs
    kIsFinal,    // 1 if it ends at the last stop, else 0
    kFreeSeats,  // 0 marks a lane that is not in use, since no request fits in there
    kOpenUntil,  // no later request can board in it
    kVehicle,
    kPosition,  // of its start in the stored route
    kStartNode,
    kEndNode,
    kLegFields
};

struct alignas(kCacheLine) LegBlock {
    BlockMarks start_marks;
    BlockMarks end_marks;
    i32 field[kLegFields][kBlock];
};

// The legs in which a rider could board, in no order. A lane in use and the stop at its leg's start name each other:
// by kVehicle and kPosition, and by Stop::leg. So a vehicle's legs are removed before its route changes, and entered
// again afterwards.
class Legs {
  public:
    std::vector<LegBlock> blocks;
    int count = 0;  // no lane from here on is in use

    Legs(const Problem& problem, Fleet& fleet) : problem_(problem), fleet_(fleet) {}

    void remove(int vehicle) {
        for (Stop& stop : fleet_.routes[vehicle].stops) {
            if (stop.leg == kNone) continue;
            TAXISHARE_ASSERT(&start_of(stop.leg) == &stop);
            field_of(stop.leg, kFreeSeats) = 0;
            stop.leg = kNone;
        }
    }

    // No request will be made before `now`.
    void enter(int vehicle, Time now) {
        Route& route = fleet_.routes[vehicle];
        const i32 stop_time = problem_.rules.stop_time;
        const int last = std::ssize(route.stops) - 1;
        i32 absorbed = 0;
        i32 later_standing = 0;
        i32 alighting = 0;
        for (int position = last - 1; position >= 0; --position) {
            Stop& start = route.stops[position];
            const Stop& end = route.stops[position + 1];
            TAXISHARE_ASSERT(start.leg == kNone);
            absorbed += end.dep - end.arr - stop_time;
            alighting = std::min(alighting + end.alighting, kMaxAlighting);
            const i32 sets_off = end.arr - end.drive;
            const i32 free_until = end.arr + absorbed + later_standing;
            later_standing += sets_off - start.dep;
            // A new stop makes the leg longer by at least the stop time. Without room for that, a rider can only join
            // the leg's start: until the vehicle leaves it, and never at a waypoint.
            const bool is_tight = start.dep + end.drive + stop_time > end.latest_arr;
            if (start.load >= route.capacity || (is_tight && start.number == kWaypoint)) continue;

            start.leg = count;
            ++count;
            if (start.leg / kBlock == std::ssize(blocks)) blocks.emplace_back();
            LegBlock& block = blocks[start.leg / kBlock];
            const int lane = start.leg % kBlock;
            put_marks(problem_.car_landmarks, start.node, block.start_marks, lane);
            put_marks(problem_.car_landmarks, end.node, block.end_marks, lane);
            block.field[kStartDep][lane] = start.dep;
            block.field[kSetsOff][lane] = sets_off;
            block.field[kEndArr][lane] = end.arr;
            block.field[kLatestArr][lane] = end.latest_arr;
            block.field[kAlighting][lane] = alighting;
            block.field[kAbsorbed][lane] = absorbed;
            block.field[kFreeUntil][lane] = free_until;
            block.field[kIsFinal][lane] = position + 1 == last ? 1 : 0;
            block.field[kFreeSeats][lane] = route.capacity - start.load;
            block.field[kOpenUntil][lane] = is_tight ? start.dep : end.arr;
            block.field[kVehicle][lane] = vehicle;
            block.field[kPosition][lane] = position;
            block.field[kStartNode][lane] = start.node;
            block.field[kEndNode][lane] = end.node;
        }
        if (count > tidy_count_ + tidy_count_ / kTidyShare + kBlock / 2) tidy(now);
    }

  private:
    const Problem& problem_;
    Fleet& fleet_;
    int tidy_count_ = 0;  // `count` after the last tidying

    i32& field_of(int leg, LegField name) {
        TAXISHARE_ASSERT(0 <= leg && leg / kBlock < std::ssize(blocks));
        return blocks[leg / kBlock].field[name][leg % kBlock];
    }

    Stop& start_of(int leg) { return fleet_.routes[field_of(leg, kVehicle)].stops[field_of(leg, kPosition)]; }

    void move_leg(int source, int target) {
        TAXISHARE_ASSERT(field_of(source, kFreeSeats) > 0 && start_of(source).leg == source);
        const LegBlock& source_block = blocks[source / kBlock];
        LegBlock& target_block = blocks[target / kBlock];
        copy_marks(source_block.start_marks, source % kBlock, target_block.start_marks, target % kBlock);
        copy_marks(source_block.end_marks, source % kBlock, target_block.end_marks, target % kBlock);
        for (int name = 0; name < kLegFields; ++name)
            target_block.field[name][target % kBlock] = source_block.field[name][source % kBlock];
        start_of(target).leg = target;
    }

    // Fills the lanes of removed and finished legs with the last ones. It goes backwards, so those are in use.
    void tidy(Time now) {
        for (int leg = count - 1; leg >= 0; --leg) {
            const bool is_in_use = field_of(leg, kFreeSeats) > 0;
            if (is_in_use && field_of(leg, kOpenUntil) >= now) continue;
            if (is_in_use) start_of(leg).leg = kNone;
            --count;
            if (leg < count) move_leg(count, leg);
            field_of(count, kFreeSeats) = 0;
        }
        tidy_count_ = count;
    }
};

}  // namespace taxishare::labels
