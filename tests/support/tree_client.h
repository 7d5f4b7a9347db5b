// One of several clients that use a BTree at once. Each changes only the keys that are its own, and
// so knows what every answer must say of those.
#pragma once

#include <algorithm>
#include <map>
#include <vector>

#include "locklab/random.h"
#include "runtime/storage/btree.h"

namespace locklab {

class TreeClient {
 public:
  // Its keys are those below `keys` that leave `number` when divided by `clients`.
  TreeClient(BTree& tree, Epochs& epochs, IndexKey number, IndexKey clients, IndexKey keys,
             Seed seed)
      : tree_(tree),
        epochs_(epochs),
        participant_(epochs.join()),
        number_(number),
        clients_(clients),
        keys_(keys),
        random_(seed, Stream::Programs, number) {}

  // The tree grows and shrinks by turns. Returns whether every answer was right.
  bool run(std::size_t operations) {
    for (std::size_t done = 0; done < operations; done += 2) {
      participant_.enter();
      finger_ = {};
      const bool growing = done * 4 / operations % 2 == 0;
      const bool right = operate(growing) && operate(growing);
      participant_.leave();
      if (!right) return false;
      if (done % 4 == 0) epochs_.survey();
    }
    return true;
  }

  // REQUIRES: no client is running.
  [[nodiscard]] bool agrees_with_tree() const {
    return own_among(tree_.entries()) == Entries(own_.begin(), own_.end());
  }

 private:
  using Entries = std::vector<std::pair<IndexKey, Key>>;

  bool operate(bool growing) {
    const IndexKey key = random_.below(keys_ / clients_) * clients_ + number_;
    tree_.prefetch(key);
    const auto own = own_.lower_bound(key);
    if (random_.chance(0.2)) return scans_rightly(key);
    if (random_.chance(0.1)) {
      const IndexKey next = tree_.successor(key, finger_).value_or(IndexEntry{keys_}).key;
      const IndexKey next_own = own == own_.end() ? keys_ : own->first;
      return next == next_own || (key <= next && next < next_own && next % clients_ != number_);
    }
    if (random_.chance(0.1))
      return tree_.find(key) == (own_.contains(key) ? std::optional(own->second) : std::nullopt);
    if (random_.chance(growing ? 0.85 : 0.1)) {
      const auto slot = static_cast<Key>(random_.bits());
      return tree_.find_or_add(key, slot, finger_) == own_.emplace(key, slot).first->second;
    }
    const IndexKey victim = growing || own == own_.end() ? key : own->first;
    return tree_.erase(victim) == (own_.erase(victim) == 1);
  }

  bool scans_rightly(IndexKey from) {
    const bool ascending = random_.chance(0.5);
    std::vector<IndexEntry> found(random_.between(1, 12));
    const std::size_t asked = found.size();
    found.resize(tree_.scan(from, ascending ? Direction::Ascending : Direction::Descending, found));
    KeyRange covered = ascending ? KeyRange{.low = from} : KeyRange{.high = from};
    if (found.size() == asked) (ascending ? covered.high : covered.low) = found.back().key;
    if (!ascending) std::reverse(found.begin(), found.end());
    const auto out_of_order = [](IndexEntry one, IndexEntry next) { return one.key >= next.key; };
    return std::adjacent_find(found.begin(), found.end(), out_of_order) == found.end() &&
           own_among(found) ==
               Entries(own_.lower_bound(covered.low), own_.upper_bound(covered.high));
  }

  [[nodiscard]] Entries own_among(const std::vector<IndexEntry>& entries) const {
    Entries own;
    for (const IndexEntry& entry : entries) {
      if (entry.key % clients_ == number_) own.emplace_back(entry.key, entry.slot);
    }
    return own;
  }

  BTree& tree_;
  Epochs& epochs_;
  Epochs::Participant& participant_;
  IndexKey number_;
  IndexKey clients_;
  IndexKey keys_;
  Random random_;
  BTree::Finger finger_;
  std::map<IndexKey, Key> own_;
};

}  // namespace locklab
