// Emulated CPUs and disks. The CPUs share one FIFO queue; each disk has its own. Thread-safe.
#pragma once

#include <cstddef>
#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "runtime/base/sync.h"
#include "runtime/engine/client.h"
#include "runtime/engine/engine.h"

namespace locklab {

struct ResourceModel {
  std::optional<std::size_t> cpus;  // this and the next are absent if infinite
  std::optional<std::size_t> disks;
  Duration cpu_time{};  // of one step
  Duration io_time{};
  WriteCost write_cost = WriteCost::Issue;
};

// Identical servers behind one FIFO queue.
class Station {
 public:
  virtual ~Station() = default;
  virtual void serve(Fiber& customer) = 0;
  // Service given up to `time`, summed over the servers. REQUIRES: `time` is about now.
  virtual Duration busy_until(Instant time) = 0;
};

// Service is a timed hold.
std::unique_ptr<Station> make_timed_station(std::size_t servers, Duration service);

// Service is real spinning by a fiber that has a worker to itself.
class SpinningStation final : public Station {
 public:
  explicit SpinningStation(Duration service) : service_(service) {}

  void serve(Fiber& customer) override;
  Duration busy_until(Instant time) override;

  // The body of a server's fiber. It returns after close().
  void run_server(Fiber& server);
  void close(Fiber& closer);

 private:
  struct Visit {
    Fiber& customer;
    Atomic<bool> served{};
  };

  Duration service_;
  Latch latch_;
  std::deque<Visit*> queue_ LOCKLAB_GUARDED_BY(latch_);
  std::vector<Fiber*> idle_ LOCKLAB_GUARDED_BY(latch_);
  Duration busy_ LOCKLAB_GUARDED_BY(latch_){};
  bool closed_ LOCKLAB_GUARDED_BY(latch_) = false;
};

class Resources {
 public:
  struct Busy {
    Duration cpus{};
    Duration disks{};
  };

  // Free of cost, and a client keeps its worker until it has to wait.
  Resources() = default;
  // `cpus` replaces the timed CPUs.
  explicit Resources(const ResourceModel& model, std::shared_ptr<Station> cpus = nullptr);

  [[nodiscard]] const ResourceModel& model() const { return model_; }

  // Whether the client's steps neither cost anything nor let another client run.
  [[nodiscard]] bool are_free_for(const Client& client) const {
    return !emulated_ && !(take_turns_ && client.fiber().shares_worker());
  }

  [[nodiscard]] bool are_emulated() const { return emulated_; }

  // Serves a step of an operation on this record. Only a Bill calls it.
  void use(Client& client, RecordId record, Need need);

  Busy busy_until(Instant time);

 private:
  ResourceModel model_;
  bool emulated_ = false;
  bool take_turns_ = false;
  std::shared_ptr<Station> cpus_;                // null when there is no queue
  std::vector<std::unique_ptr<Station>> disks_;  // empty when there is no queue
};

}  // namespace locklab
