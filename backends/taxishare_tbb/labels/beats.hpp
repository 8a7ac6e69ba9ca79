// The coarse units of the pass over all legs, in which a mark fits 8 bits and a time 16.
//
// A beat is about the 256th part of the longest drive. Between any car nodes, the distance in beats is at least the
// widest gap between their coarse marks, less 1. Times count beats from an epoch, which moves on with the day.
#pragma once

#include "../problem.hpp"

namespace taxishare::labels {

constexpr i32 kMaxCoarseMark = std::numeric_limits<u8>::max();
constexpr i32 kMaxBeats = std::numeric_limits<i16>::max();
constexpr i32 kShortestBeat = 50;  // ticks. So a booking can be over 14 hours ahead and not pass kLastBeat
constexpr i32 kLastBeat = 14'000;  // the pass takes any later request to be at this beat, which only lowers its bounds

// A fixed-point rate with this many bits after the point divides a mark exactly.
constexpr int kCoarseBits = 32;

class Beats {
  public:
    i32 length;  // of a beat, in ticks

    explicit Beats(const Problem& problem) {
        i16 highest[kMarks];
        std::fill_n(lowest_, kMarks, kMaxMark);
        std::fill_n(highest, kMarks, -kMaxMark);
        for (i32 node = 0; node < problem.nodes; ++node) {
            if (!problem.drivable[node]) continue;
            for (int mark = 0; mark < kMarks; ++mark) {
                lowest_[mark] = std::min(lowest_[mark], problem.car_landmarks[node][mark]);
                highest[mark] = std::max(highest[mark], problem.car_landmarks[node][mark]);
            }
        }
        const i32 unit = problem.car_landmarks.unit;
        i32 steps = (kShortestBeat + unit - 1) / unit;  // of the marks, in a beat
        for (int mark = 0; mark < kMarks; ++mark)
            steps = std::max(steps, (highest[mark] - lowest_[mark]) / (kMaxCoarseMark + 1) + 1);
        length = steps * unit;
        beats_per_step_ = (i64{1} << kCoarseBits) / steps + 1;
        move_epoch(0);
    }

    // One of a car node's marks.
    u8 coarse_mark(const i16* marks, int mark) const {
        return ((marks[mark] - lowest_[mark]) * beats_per_step_) >> kCoarseBits;
    }

    // A duration, rounded down or up. A negative one counts as 0, and a very long one as kMaxBeats.
    i32 rounded_down(i32 ticks) const { return std::min(std::max(0, ticks) / length, kMaxBeats); }
    i32 rounded_up(i32 ticks) const { return rounded_down(ticks + length - 1); }

    // The ticks from the epoch to a time.
    i32 since_epoch(i32 time) const { return time - epoch_; }

    bool has_old_epoch(Time now) const { return now - epoch_ > Time{length} * (kLastBeat / 4); }

    // No request will be made before `now`. The epoch lies further back than any gap between coarse marks reaches, so
    // it does no harm that an earlier departure counts as being at the epoch.
    void move_epoch(Time now) { epoch_ = now - kMaxCoarseMark * length; }

  private:
    i16 lowest_[kMarks];  // of each mark, over the car nodes
    i64 beats_per_step_;
    i32 epoch_;
};

}  // namespace taxishare::labels
