// The fleet's last stops, grouped by where they are, so that a vector pass can skip most of the city.
#pragma once

#include "legs.hpp"

namespace taxishare::labels {

// A lane that is not in use has no seats.
struct alignas(64) LastBlock {
    BlockMarks marks;
    i32 dep[kBlock], end[kBlock], seats[kBlock], vehicle[kBlock], node[kBlock];
};

// A cell is a range of nodes, and so a patch of the map.
struct Cell {
    std::vector<LastBlock> blocks;
    int count = 0;
};

class Cells {
  public:
    std::vector<Cell> cells;
    // A lane for each cell, holding a last stop that is at least as good in every respect as any of the cell's.
    std::vector<LastBlock> summaries;

    Cells(const Problem& problem, const Fleet& fleet)
        : problem_(problem), fleet_(fleet), lane_of_(fleet.routes.size()) {
        const i64 vehicles = std::ssize(fleet.routes);
        while ((vehicles + 1) << (shift_ + 1) <= i64{problem.nodes} * kBlock) ++shift_;  // about a block each
        cells.resize((problem.nodes >> shift_) + 1);
        summaries.resize(cells.size() / kBlock + 1);
        for (int vehicle = 0; vehicle < vehicles; ++vehicle) enter(vehicle);
    }

    void enter(int vehicle) {
        const Route& route = fleet_.routes[vehicle];
        const Stop& last = route.stops.back();
        Cell& cell = cells[last.node >> shift_];
        const int index = lane_of_[vehicle] = cell.count++, lane = index % kBlock;
        if (index / kBlock == std::ssize(cell.blocks)) cell.blocks.emplace_back();
        LastBlock& block = cell.blocks[index / kBlock];
        put_marks(problem_.car_landmarks, last.node, block.marks, lane);
        block.dep[lane] = last.dep;
        block.end[lane] = route.end;
        block.seats[lane] = route.capacity;
        block.vehicle[lane] = vehicle;
        block.node[lane] = last.node;
        cover(last.node >> shift_, block, lane, lane + 1, index == 0);
    }

    void remove(int vehicle) {
        const int number = fleet_.routes[vehicle].stops.back().node >> shift_, index = lane_of_[vehicle];
        Cell& cell = cells[number];
        const int last = --cell.count, to = index % kBlock, from = last % kBlock;
        LastBlock &hole = cell.blocks[index / kBlock], &filler = cell.blocks[last / kBlock];
        for (int mark = 0; mark < kMarks; ++mark) hole.marks[mark][to] = filler.marks[mark][from];
        for (auto field : {&LastBlock::dep, &LastBlock::end, &LastBlock::seats, &LastBlock::vehicle, &LastBlock::node})
            (hole.*field)[to] = (filler.*field)[from];
        lane_of_[hole.vehicle[to]] = index;
        filler.seats[from] = 0;
        if (cell.count > kCrowded) return;  // an old summary is only looser
        summaries[number / kBlock].seats[number % kBlock] = 0;
        for (int first = 0; first < cell.count; first += kBlock)
            cover(number, cell.blocks[first / kBlock], 0, std::min(kBlock, cell.count - first), first == 0);
    }

  private:
    static constexpr int kCrowded = 4 * kBlock;
    const Problem& problem_;
    const Fleet& fleet_;
    std::vector<i32> lane_of_;
    int shift_ = 0;

    // Widens a cell's summary to some lanes of a block, or starts it afresh from them.
    void cover(int number, const LastBlock& block, int begin, int end, bool afresh) {
        LastBlock& summary = summaries[number / kBlock];
        const int at = number % kBlock;
        auto fold = [&](auto& into, const auto* lanes, auto pick) {
            auto value = afresh ? lanes[begin] : into;
            for (int lane = begin; lane < end; ++lane) value = pick(value, lanes[lane]);
            into = value;
        };
        for (int mark = 0; mark < kMarks; ++mark) fold(summary.marks[mark][at], block.marks[mark], std::ranges::max);
        fold(summary.dep[at], block.dep, std::ranges::min);
        fold(summary.end[at], block.end, std::ranges::max);
        fold(summary.seats[at], block.seats, std::ranges::max);
    }
};

}  // namespace taxishare::labels
