// What one client owes of emulated CPU and disk time. Only that client may use it.
//
// The session issues an *item* for each operation, and so fixes its price. The item is paid step by
// step as the data is really fetched and stored, and the session collects whatever is left. So a
// protocol decides when its writes are stored, and nothing else.
//
// 1. No step is paid twice, and an access that no operation asked for is free. Only a page that has
//    to be fetched again costs its disk time again.
// 2. A read has been paid for when it returns.
// 3. So has a write's CPU time. If the write was not stored, it is *deferred*: its disk time is
//    paid by the commit, and not by an abort.
// 4. An operation that was refused pays its CPU time after the abort, so that nobody waits for it.
//
// Under WriteCost::Install all of a deferred write is paid when it is stored, and a refused
// operation pays no more.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <vector>

#include "locklab/types.h"

namespace locklab {

class Client;
class Resources;

// When a write's CPU time is charged.
enum class WriteCost : std::uint8_t { Issue, Install };

// Whether a record is reached in place, or through its page.
enum class Placement : std::uint8_t { InPlace, OnPage };

// An operation in place is one step. On a page it is a call and a fetch, and a write is also a
// store. Each step needs a CPU, and each but the call then needs a disk.
enum class CostStep : std::uint8_t { InPlace, Call, Fetch, Store };

// What one step asks for.
enum class Need : std::uint8_t { Cpu, Disk, CpuThenDisk };

class Bill {
 public:
  struct Item {
    RecordId record;
    Placement placement{};
    bool awaits_store = false;
    std::uint8_t cpu_steps = 0;  // those still owed, with a bit for each CostStep
    std::uint8_t disk_steps = 0;
  };

  explicit Bill(Client& client) : client_(client) {}

  // Whether operations neither cost anything nor let another client run. They then get no items.
  [[nodiscard]] bool is_free() const { return resources_ == nullptr; }

  // ---- The session calls these.
  void begin_attempt(Resources& resources);
  // An update is a write, or a typed operation that changes its object.
  void issue(RecordId record, Placement placement, Intent intent);
  // Comes when the protocol has carried out the operations that were issued.
  void collect();
  // These come before and after an abort.
  void cancel_stores();
  void collect_refused();
  [[nodiscard]] bool has_deferred_writes() const {
    return !is_free() && !(deferred_[0].empty() && deferred_[1].empty());
  }
  // These come before the log record, and after the protocol has installed its writes.
  void collect_deferred_in_place();
  void collect_deferred();
  [[nodiscard]] WriteCost write_cost() const;

  // ---- Whoever fetches and stores calls these. An item is null if the access is free.
  Item* item_for_read(RecordId record);
  // It lasts until the next call.
  Item* item_for_write(RecordId record, Placement placement);
  void pay(Item& item, CostStep step);
  [[nodiscard]] bool owes_read_of(RecordId record) const;

 private:
  void pay_all(Item& item);
  void pay_cpu_time(Item& item);
  void collect_deferred(Placement placement);

  Resources* resources_ = nullptr;
  Client& client_;
  std::vector<Item> issued_;                  // for the operation that is under way
  std::array<std::deque<Item>, 2> deferred_;  // by Placement
  Item being_stored_;
};

}  // namespace locklab
