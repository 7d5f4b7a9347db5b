// What a protocol knows of the client that runs a transaction: a waiter that is a fiber.
//
// Thread safety: id() and fiber() may be read by anyone; the rest is the client's own.
#pragma once

#include "locklab/random.h"
#include "runtime/engine/fiber.h"

namespace locklab {

class alignas(kCacheLine) Client final : public Waiter {
 public:
  Client(ClientId id, Fiber& fiber, Seed seed)
      : Waiter(id), fiber_(fiber), disks_(seed, Stream::Disks, raw(id)) {}

  [[nodiscard]] Instant now() const override { return fiber_.now(); }
  Wake park_until(Instant deadline) override { return fiber_.park_until(deadline); }
  void wake(const Waiter& other) override { fiber_.wake(static_cast<const Client&>(other).fiber_); }

  [[nodiscard]] Fiber& fiber() const { return fiber_; }
  Random& disk_choices() { return disks_; }

  // While this is on, the client's steps use no emulated resources.
  void waive_costs(bool waived) { costs_waived_ = waived; }
  [[nodiscard]] bool costs_waived() const { return costs_waived_; }

 private:
  Fiber& fiber_;
  Random disks_;
  bool costs_waived_ = false;
};

}  // namespace locklab
