// The records that an optimistic transaction has written, each found in constant time by the
// address of its stamp. Not thread-safe.
#pragma once

#include <algorithm>
#include <bit>
#include <span>
#include <vector>

#include "runtime/storage/table.h"

namespace locklab {

class WriteSet {
 public:
  struct Write {
    Atomic<Word>* stamp;
    Word replaced;  // known once the record is locked
    const Table* table;
    Key key;
    std::uint32_t count;  // how many writes it stands for
    Word* value;

    [[nodiscard]] RecordId id() const { return {table->id(), key}; }
  };

  [[nodiscard]] std::span<Write> all() { return writes_; }

  // Null if the record has not been written.
  Write* find(const Atomic<Word>* stamp) {
    const Cell& cell = cell_for(stamp);
    return cell.generation == generation_ ? &writes_[cell.index] : nullptr;
  }
  // A new write has a count of zero, and no value.
  Write& find_or_add(const Row& row) {
    if (writes_.size() * kCellsPerWrite == cells_.size()) index_in(2 * cells_.size());
    Cell& cell = cell_for(&row.control->first);
    if (cell.generation == generation_) return writes_[cell.index];
    cell = {generation_, static_cast<std::uint32_t>(writes_.size())};
    return writes_.emplace_back(&row.control->first, 0, row.table, row.key, 0, nullptr);
  }

  void sort_by_record() {
    std::sort(writes_.begin(), writes_.end(),
              [](const Write& a, const Write& b) { return a.id() < b.id(); });
    index_in(cells_.size());
  }
  void clear() {
    writes_.clear();
    empty_cells();
  }

 private:
  // A cell of another generation is empty, so a new transaction need not wipe them.
  struct Cell {
    std::uint32_t generation = 0;
    std::uint32_t index = 0;
  };
  static constexpr std::size_t kCellsPerWrite = 8;  // at least, so that a search rarely goes on

  Cell& cell_for(const Atomic<Word>* stamp) {
    for (Word probe = std::bit_cast<Word>(stamp) * 0x9E3779B97F4A7C15U >> 36U;; ++probe) {
      Cell& cell = cells_[probe & (cells_.size() - 1)];
      if (cell.generation != generation_ || writes_[cell.index].stamp == stamp) return cell;
    }
  }
  void empty_cells() {
    if (++generation_ != 0) return;
    std::fill(cells_.begin(), cells_.end(), Cell{});
    generation_ = 1;
  }
  [[gnu::noinline]] void index_in(std::size_t cells) {
    cells_.resize(cells);
    empty_cells();
    for (std::uint32_t index = 0; index < writes_.size(); ++index)
      cell_for(writes_[index].stamp) = {generation_, index};
  }

  std::vector<Write> writes_;
  std::vector<Cell> cells_ = std::vector<Cell>(32 * kCellsPerWrite);
  std::uint32_t generation_ = 1;
};

}  // namespace locklab
