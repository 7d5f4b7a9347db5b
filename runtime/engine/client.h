// What a protocol knows of the client that runs a transaction: a waiter that is a fiber.
//
// Thread safety: anyone may call id(), fiber() and prefetch(); the rest is the client's own.
#pragma once

#include <utility>

#include "locklab/random.h"
#include "runtime/engine/fiber.h"

namespace locklab {

// Emulated service that a client has asked for, without the time spent queueing for it.
struct ServiceDemand {
  Duration cpu{};
  Duration disk{};

  [[nodiscard]] Duration total() const { return cpu + disk; }
  void operator+=(const ServiceDemand& more) { *this = {cpu + more.cpu, disk + more.disk}; }
};

// A typed operation costs one write, also under a protocol that makes a read and a write of it.
// That read pays at once, and the write then costs so much less. These count the writes of one
// attempt that have such a credit, whenever the protocol carries them out.
struct PrepaidWrites {
  std::uint32_t in_place = 0;
  std::uint32_t on_pages = 0;
};

class alignas(kCacheLine) Client final : public Waiter {
 public:
  Client(ClientId id, Fiber& fiber, Seed seed)
      : Waiter(id), fiber_(fiber), disks_(seed, Stream::Disks, raw(id)) {}

  [[nodiscard]] Instant now() const override { return fiber_.now(); }
  Wake park_until(Instant deadline) override { return fiber_.park_until(deadline); }
  void wake(const Waiter& other) override { fiber_.wake(static_cast<const Client&>(other).fiber_); }
  [[nodiscard]] bool can_spin() const override { return fiber_.can_spin(); }
  void prefetch() const override { fiber_.prefetch(); }

  [[nodiscard]] Fiber& fiber() const { return fiber_; }
  Random& disk_choices() { return disks_; }

  [[nodiscard]] bool costs_waived() const { return costs_waived_; }
  ServiceDemand& demand() { return demand_; }
  PrepaidWrites& prepaid() { return prepaid_; }

 private:
  friend class CostWaiver;

  Fiber& fiber_;
  Random disks_;
  ServiceDemand demand_;
  PrepaidWrites prepaid_;
  bool costs_waived_ = false;
};

// While it lives, the client's steps use no emulated resources.
class CostWaiver {
 public:
  explicit CostWaiver(Client& client)
      : client_(client), was_waived_(std::exchange(client.costs_waived_, true)) {}
  ~CostWaiver() { client_.costs_waived_ = was_waived_; }
  CostWaiver(const CostWaiver&) = delete;
  CostWaiver& operator=(const CostWaiver&) = delete;

 private:
  Client& client_;
  bool was_waived_;
};

}  // namespace locklab
