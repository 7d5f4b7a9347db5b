// Sessions of one protocol, with a log, that each run a script in virtual time.
#pragma once

#include <deque>
#include <functional>
#include <vector>

#include "harness/config/catalog.h"
#include "runtime/session/session.h"
#include "runtime/session/substrate.h"

namespace locklab {

class TimedSessions {
 public:
  using Script = std::function<void(Session&, Fiber&)>;

  TimedSessions(std::string_view protocol, const Settings& settings, const Database& database,
                Duration flush_time, LogRelease release)
      : database_(database),
        log_(flush_time, release),
        substrate_(Catalog::builtin().protocol(protocol), settings, database, resources_,
                   kMostClients, Seed{}, nullptr) {}

  void add(const Script& script) {
    const std::size_t index = clients_.size();
    Fiber& fiber =
        engine_->spawn({}, [this, index, script](Fiber& own) { script(sessions_[index], own); });
    Client& client = clients_.emplace_back(static_cast<ClientId>(index), fiber, Seed{});
    Transaction& transaction = *transactions_.emplace_back(substrate_.protocol().attach(client));
    sessions_.emplace_back(database_, resources_, client, transaction, nullptr, &log_);
  }
  RunEnd run() { return engine_->run(); }

  static Status commit(Session& session) {
    return session.commit([](Instant /*now*/) {});
  }

 private:
  static constexpr std::size_t kMostClients = 4;

  const Database& database_;
  Resources resources_;
  CommitLog log_;
  Substrate substrate_;
  std::deque<Client> clients_;
  std::vector<std::unique_ptr<Transaction>> transactions_;
  std::deque<Session> sessions_;
  std::unique_ptr<Engine> engine_ = make_virtual_engine();
};

}  // namespace locklab
