// The fleet's legs. Each has a record, and a lane in a block that holds what the vector pass reads of it.
#pragma once

#include "../routes.hpp"
#include "beats.hpp"

namespace taxishare::labels {

constexpr int kBlock = kMaskLanes;  // the lanes of a block, which one call of `at_most` tests
static_assert(kBlock % (2 * kLanes) == 0, "a block's marks must be whole registers");

// The count of alighting requests is capped, so that its product with a delay fits a lane. That only lowers a bound.
constexpr i32 kMaxAlighting = 8;

// Finished legs are cleared out each time that this share of all lanes, and half a block besides, have been entered.
// So a pass reads little more than it must, and tidying takes constant time a leg.
constexpr int kTidyShare = 16;

using BlockMarks = i16[kMarks][kBlock];  // by mark, then by lane

// The blocks that this many lanes take.
inline int blocks_for(int lanes) { return (lanes + kBlock - 1) / kBlock; }

// The target's rows go by mark, and then by lane.
inline void put_marks(const i16* marks, auto& target, int lane) {
    for (int mark = 0; mark < kMarks; ++mark) target[mark][lane] = marks[mark];
}

// What bounds know of a leg and of the route after it. The vector pass reads only those before kPassFields.
enum LegField {
    kStartDep,
    kLatestArr,  // at its end; kNone in a lane that is not in use, since no vehicle is that early
    kFreeUntil,  // an arrival at its end up to this time is swallowed by waiting for riders, and by later standing
    kFreeWork,   // its drive, and the waiting at its end and later: this much work in it is no detour
    kRestWork,   // all work from its start to the end of the route
    kAlighting,  // the requests that end at its end or later, but at most kMaxAlighting
    kPassFields,
    kDrive = kPassFields,
    kSetsOff,  // later than kStartDep if the vehicle stands
    kLegFields
};

struct alignas(kCacheLine) Leg {
    i16 start_marks[kMarks];
    i16 end_marks[kMarks];
    i32 field[kLegFields];
    i32 free_seats;
    i32 open_until;  // no later request can board in it
    i32 vehicle;
    i32 position;  // of its start in the stored route
    i32 start_node;
    i32 end_node;
};

// Its marks are coarse, and its fields in beats. Each is rounded the way that lowers a bound.
struct alignas(kCacheLine) LegBlock {
    u8 start_marks[kMarks][kBlock];
    u8 end_marks[kMarks][kBlock];
    i16 field[kPassFields][kBlock];
    i32 open_until[kBlock];  // in ticks; kNone in a lane that is not in use
};

// The legs in which a rider could board, in no order. A leg's number is that of its record and of its lane, and is kept
// in Stop::leg at its start. Once the leg is finished, that number may go to another. A vehicle's legs are removed
// before its route changes, and entered again afterwards.
class Legs {
  public:
    std::vector<Leg> records;
    std::vector<LegBlock> blocks;
    int count = 0;  // no lane from here on is in use
    Beats beats;

    Legs(const Problem& problem, Fleet& fleet) : beats(problem), problem_(problem), fleet_(fleet) {}

    // The number of the leg that starts at this position of a stored route, or kNone.
    int find(int vehicle, int position) const {
        const int number = fleet_.routes[vehicle].stops[position].leg;
        if (number == kNone || blocks[number / kBlock].open_until[number % kBlock] == kNone) return kNone;
        return records[number].vehicle == vehicle && records[number].position == position ? number : kNone;
    }

    void remove(int vehicle) {
        std::vector<Stop>& stops = fleet_.routes[vehicle].stops;
        for (int position = 0; position < std::ssize(stops); ++position) {
            const int number = find(vehicle, position);
            if (number != kNone) release(number);
            stops[position].leg = kNone;
        }
    }

    // No request will be made before `now`.
    void enter(int vehicle, Time now) {
        Route& route = fleet_.routes[vehicle];
        const i32 stop_time = problem_.rules.stop_time;
        const int last = std::ssize(route.stops) - 1;
        i32 waiting = 0;
        i32 later_standing = 0;
        i32 rest_work = 0;
        i32 alighting = 0;
        for (int position = last - 1; position >= 0; --position) {
            Stop& start = route.stops[position];
            const Stop& end = route.stops[position + 1];
            TAXISHARE_ASSERT(start.leg == kNone);
            waiting += end.dep - end.arr - stop_time;
            rest_work += end.drive + end.dep - end.arr;
            alighting = std::min(alighting + end.alighting, kMaxAlighting);
            const i32 sets_off = end.arr - end.drive;
            const i32 free_until = end.arr + waiting + later_standing;
            later_standing += sets_off - start.dep;
            // A new stop makes the leg longer by at least the stop time. Without room for that, a rider can only join
            // the leg's start: until the vehicle leaves it, and never at a waypoint.
            const bool is_tight = start.dep + end.drive + stop_time > end.latest_arr;
            if (start.load >= route.capacity || (is_tight && start.number == kWaypoint)) continue;

            start.leg = take_number();
            Leg& leg = records[start.leg];
            std::copy_n(problem_.car_landmarks[start.node], kMarks, leg.start_marks);
            std::copy_n(problem_.car_landmarks[end.node], kMarks, leg.end_marks);
            leg.field[kStartDep] = start.dep;
            leg.field[kLatestArr] = end.latest_arr;
            leg.field[kFreeUntil] = free_until;
            leg.field[kFreeWork] = end.drive + waiting;
            leg.field[kRestWork] = rest_work;
            leg.field[kAlighting] = alighting;
            leg.field[kDrive] = end.drive;
            leg.field[kSetsOff] = sets_off;
            leg.free_seats = route.capacity - start.load;
            leg.open_until = is_tight ? start.dep : end.arr;
            leg.vehicle = vehicle;
            leg.position = position;
            leg.start_node = start.node;
            leg.end_node = end.node;
            fill_lane(start.leg);
        }
        if (entered_ > count / kTidyShare + kBlock / 2) tidy(now);
        if (beats.has_old_epoch(now)) move_epoch(now);
    }

  private:
    const Problem& problem_;
    Fleet& fleet_;
    std::vector<i32> unused_;  // the numbers below `count` that are not in use
    int entered_ = 0;          // legs since the last tidying

    int take_number() {
        ++entered_;
        if (!unused_.empty()) {
            const int number = unused_.back();
            unused_.pop_back();
            return number;
        }
        if (count == std::ssize(records)) {
            records.resize(count + kBlock);
            LegBlock& block = blocks.emplace_back();
            std::fill_n(block.field[kLatestArr], kBlock, kNone);
            std::fill_n(block.open_until, kBlock, kNone);
        }
        ++count;
        return count - 1;
    }

    void fill_lane(int number) {
        const Leg& leg = records[number];
        LegBlock& block = blocks[number / kBlock];
        const int lane = number % kBlock;
        for (int mark = 0; mark < kMarks; ++mark) {
            block.start_marks[mark][lane] = beats.coarse_mark(leg.start_marks, mark);
            block.end_marks[mark][lane] = beats.coarse_mark(leg.end_marks, mark);
        }
        // The cap keeps a vehicle from seeming late for a request that has been moved back to kLastBeat.
        const i32 start_dep = beats.rounded_down(beats.since_epoch(leg.field[kStartDep]));
        block.field[kStartDep][lane] = std::min(start_dep, kLastBeat - kMaxCoarseMark);
        block.field[kLatestArr][lane] = beats.rounded_down(beats.since_epoch(leg.field[kLatestArr]));
        block.field[kFreeUntil][lane] = beats.rounded_up(beats.since_epoch(leg.field[kFreeUntil]));
        block.field[kFreeWork][lane] = beats.rounded_up(leg.field[kFreeWork]);
        block.field[kRestWork][lane] = beats.rounded_up(leg.field[kRestWork]);
        block.field[kAlighting][lane] = leg.field[kAlighting];
        block.open_until[lane] = leg.open_until;
    }

    void move_epoch(Time now) {
        beats.move_epoch(now);
        for (int number = 0; number < count; ++number)
            if (blocks[number / kBlock].open_until[number % kBlock] != kNone) fill_lane(number);
    }

    void release(int number) {
        LegBlock& block = blocks[number / kBlock];
        block.field[kLatestArr][number % kBlock] = kNone;
        block.open_until[number % kBlock] = kNone;
        unused_.push_back(number);
    }

    // Releases the finished legs. The lowest numbers will be taken first, so that `count` falls when legs get fewer.
    void tidy(Time now) {
        entered_ = 0;
        unused_.clear();
        for (int number = count - 1; number >= 0; --number) {
            if (blocks[number / kBlock].open_until[number % kBlock] >= now) continue;
            release(number);
            if (number == count - 1) {
                unused_.pop_back();
                --count;
            }
        }
    }
};

}  // namespace taxishare::labels
