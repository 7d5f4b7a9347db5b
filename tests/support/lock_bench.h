// Clients of one lock manager that each run a script in virtual time.
#pragma once

#include <deque>

#include "runtime/engine/client.h"
#include "runtime/engine/engine.h"
#include "runtime/locking/lock_manager.h"

namespace locklab {

class LockBench {
 public:
  using Script = std::function<void(Locker&, Fiber&)>;

  LockBench(std::size_t clients, const LockPolicy& policy, const VirtualOptions& engine = {})
      : manager_(clients, policy), engine_(make_virtual_engine(engine)) {}

  Locker& add(const Script& script) {
    const std::size_t index = clients_.size();
    Fiber& fiber = engine_->spawn({}, [this, index, script](Fiber& own) {
      script(lockers_[index], own);
      lockers_[index].release_all();
    });
    return lockers_.emplace_back(
        manager_, clients_.emplace_back(static_cast<ClientId>(index), fiber, Seed{}));
  }
  DependencyGraph& graph() { return manager_.graph; }
  RunEnd run() { return engine_->run(); }

 private:
  LockManager manager_;
  std::deque<Client> clients_;
  std::deque<Locker> lockers_;
  std::unique_ptr<Engine> engine_;
};

}  // namespace locklab
