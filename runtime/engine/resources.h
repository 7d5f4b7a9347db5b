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
  std::optional<std::size_t> units;  // absent: infinite
  Duration cpu_time{};               // of one step
  Duration io_time{};

  static constexpr std::size_t kDisksPerUnit = 2;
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

  // A step above the leaf level needs a CPU; a leaf step needs a CPU and then a disk.
  void compute(Client& client) {
    if (emulated_) use_cpu(client);
  }
  [[gnu::always_inline]] void compute_and_transfer(Client& client) {
    if (emulated_) {
      use_cpu_and_disk(client);
    } else if (take_turns_ && client.fiber().shares_worker()) {
      // Otherwise the clients of one worker would run one after another and never conflict.
      client.fiber().yield();
    } else {
      client.fiber().heed_halt();
    }
  }

  Busy busy_until(Instant time);

 private:
  void use_cpu(Client& client);
  void use_cpu_and_disk(Client& client);

  ResourceModel model_;
  bool emulated_ = false;
  bool take_turns_ = false;
  std::shared_ptr<Station> cpus_;  // null when there is no queue
  std::vector<std::unique_ptr<Station>> disks_;
};

}  // namespace locklab
