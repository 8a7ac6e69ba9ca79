// The fleet's last stops, grouped by where they are, so that a vector pass can skip most of the city.
#pragma once

#include "legs.hpp"

namespace taxishare::labels {

// A cell's summary is renewed once this share of its vehicles has left. That takes a pass over them all, and an old
// summary is only looser.
constexpr int kRenewShare = 4;

enum LastField {
    kLastDep,
    kShiftEnd,
    kCapacity,  // 0 marks a lane that is not in use, since no request fits in there
    kOwner,     // the vehicle
    kLastNode,
    kLastFields
};

// A lane for each of kBlock last stops.
struct alignas(kCacheLine) LastBlock {
    BlockMarks marks;
    i32 field[kLastFields][kBlock];
};

// The last stops in a range of nodes. Nodes are numbered along a space-filling curve, so that is a patch of the map.
struct Cell {
    std::vector<LastBlock> blocks;
    int removals = 0;  // since its summary was renewed
    int count = 0;     // exactly the first `count` lanes are in use
};

// Every vehicle has one lane, in the cell of its last stop. It is removed before its route changes, and entered again
// afterwards.
class Cells {
  public:
    std::vector<Cell> cells;
    // A lane for each cell, with a made-up last stop that is at least as good in every respect as any of the cell's:
    // the greatest marks, the earliest departure, the latest end of a shift and the most seats. Its bound holds for
    // all.
    std::vector<LastBlock> summaries;
    // Likewise a lane for each region, which is the cells of one block of `summaries`. It is never renewed.
    std::vector<LastBlock> regions;

    Cells(const Problem& problem, const Fleet& fleet)
        : problem_(problem), fleet_(fleet), index_of_(fleet.routes.size()) {
        // Cells double in size while an evenly spread fleet would still put at most a block into each.
        const i64 vehicles = std::ssize(fleet.routes);
        while (((vehicles + 1) << (cell_bits_ + 1)) <= i64{problem.nodes} * kBlock) ++cell_bits_;
        cells.resize((problem.nodes >> cell_bits_) + 1);
        summaries.resize(cells.size() / kBlock + 1);
        regions.resize(blocks_for(std::ssize(summaries)));
        for (int vehicle = 0; vehicle < vehicles; ++vehicle) enter(vehicle);
    }

    void enter(int vehicle) {
        const Route& route = fleet_.routes[vehicle];
        const Stop& last_stop = route.stops.back();
        const int cell_number = last_stop.node >> cell_bits_;
        Cell& cell = cells[cell_number];
        const int index = cell.count;
        ++cell.count;
        index_of_[vehicle] = index;
        if (index / kBlock == std::ssize(cell.blocks)) cell.blocks.emplace_back();
        LastBlock& block = cell.blocks[index / kBlock];
        const int lane = index % kBlock;
        TAXISHARE_ASSERT(block.field[kCapacity][lane] == 0);
        put_marks(problem_.car_landmarks[last_stop.node], block.marks, lane);
        block.field[kLastDep][lane] = last_stop.dep;
        block.field[kShiftEnd][lane] = route.shift_end;
        block.field[kCapacity][lane] = route.capacity;
        block.field[kOwner][lane] = vehicle;
        block.field[kLastNode][lane] = last_stop.node;
        cover_lanes(summaries, cell_number, block, lane, lane + 1, /*afresh=*/index == 0);
        const int region = cell_number / kBlock;
        const bool is_empty_region = regions[region / kBlock].field[kCapacity][region % kBlock] == 0;
        cover_lanes(regions, region, block, lane, lane + 1, /*afresh=*/is_empty_region);
    }

    // The cell's last lane fills the hole.
    void remove(int vehicle) {
        const int cell_number = fleet_.routes[vehicle].stops.back().node >> cell_bits_;
        Cell& cell = cells[cell_number];
        const int hole = index_of_[vehicle];
        TAXISHARE_ASSERT(hole < cell.count && cell.blocks[hole / kBlock].field[kOwner][hole % kBlock] == vehicle);
        --cell.count;
        const int filler = cell.count;
        LastBlock& hole_block = cell.blocks[hole / kBlock];
        LastBlock& filler_block = cell.blocks[filler / kBlock];
        for (int mark = 0; mark < kMarks; ++mark)
            hole_block.marks[mark][hole % kBlock] = filler_block.marks[mark][filler % kBlock];
        for (int name = 0; name < kLastFields; ++name)
            hole_block.field[name][hole % kBlock] = filler_block.field[name][filler % kBlock];
        index_of_[hole_block.field[kOwner][hole % kBlock]] = hole;
        filler_block.field[kCapacity][filler % kBlock] = 0;
        ++cell.removals;
        if (cell.removals * kRenewShare >= cell.count) renew_summary(cell_number);
    }

  private:
    const Problem& problem_;
    const Fleet& fleet_;
    std::vector<i32> index_of_;  // by vehicle: its place among its cell's lanes
    int cell_bits_ = 0;          // a cell has 2 to the power of this many nodes

    void renew_summary(int cell_number) {
        Cell& cell = cells[cell_number];
        cell.removals = 0;
        summaries[cell_number / kBlock].field[kCapacity][cell_number % kBlock] = 0;  // in case the cell is empty
        for (int first = 0; first < cell.count; first += kBlock) {
            const int lanes = std::min(kBlock, cell.count - first);
            cover_lanes(summaries, cell_number, cell.blocks[first / kBlock], 0, lanes, /*afresh=*/first == 0);
        }
    }

    // Widens the summary of a cell or region to the lanes of a block from `begin` up to `end`, or starts it afresh.
    static void cover_lanes(std::vector<LastBlock>& level, int number, const LastBlock& block, int begin, int end,
                            bool afresh) {
        TAXISHARE_ASSERT(0 <= begin && begin < end && end <= kBlock);
        LastBlock& summary = level[number / kBlock];
        const int summary_lane = number % kBlock;
        for (int mark = 0; mark < kMarks; ++mark) {
            i16 highest = afresh ? block.marks[mark][begin] : summary.marks[mark][summary_lane];
            for (int lane = begin; lane < end; ++lane) highest = std::max(highest, block.marks[mark][lane]);
            summary.marks[mark][summary_lane] = highest;
        }
        for (LastField name : {kLastDep, kShiftEnd, kCapacity}) {
            i32 best = afresh ? block.field[name][begin] : summary.field[name][summary_lane];
            for (int lane = begin; lane < end; ++lane) {
                const i32 value = block.field[name][lane];
                best = name == kLastDep ? std::min(best, value) : std::max(best, value);
            }
            summary.field[name][summary_lane] = best;
        }
    }
};

}  // namespace taxishare::labels
