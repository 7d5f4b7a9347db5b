#include "runtime/engine/resources.h"

#include <algorithm>
#include <utility>

namespace locklab {
namespace {

// Service times are constant, so servers come free in turn and an arrival can book its whole visit
// at once. A late timer then delays its own customer only, never the queue behind it.
class TimedStation final : public Station {
 public:
  TimedStation(std::size_t servers, Duration service) : service_(service), free_at_(servers) {}

  void serve(Fiber& customer) override { customer.sleep_until(book(customer.now())); }

  Duration busy_until(Instant time) override {
    const LatchGuard guard(latch_);
    Duration busy = booked_;
    for (const Instant free_at : free_at_) busy -= std::max(free_at - time, Duration::zero());
    return busy;
  }

 private:
  Instant book(Instant arrival) {
    const LatchGuard guard(latch_);
    Instant& free_at = free_at_[next_server_];
    next_server_ = (next_server_ + 1) % free_at_.size();
    booked_ += service_;
    return free_at = std::max(free_at, arrival) + service_;
  }

  Duration service_;
  Latch latch_;
  std::vector<Instant> free_at_ LOCKLAB_GUARDED_BY(latch_);
  std::size_t next_server_ LOCKLAB_GUARDED_BY(latch_) = 0;
  Duration booked_ LOCKLAB_GUARDED_BY(latch_){};
};

}  // namespace

std::unique_ptr<Station> make_timed_station(std::size_t servers, Duration service) {
  return std::make_unique<TimedStation>(servers, service);
}

void SpinningStation::serve(Fiber& customer) {
  Visit visit{customer};
  {
    const LatchGuard guard(latch_);
    queue_.push_back(&visit);
    if (!idle_.empty()) {
      customer.wake(*idle_.back());
      idle_.pop_back();
    }
  }
  while (!visit.served.load()) customer.park(Pause::Service);
}

void SpinningStation::run_server(Fiber& server) {
  for (;;) {
    Visit* visit = nullptr;
    {
      const LatchGuard guard(latch_);
      if (closed_) return;
      std::erase(idle_, &server);
      if (queue_.empty()) {
        idle_.push_back(&server);
      } else {
        visit = queue_.front();
        queue_.pop_front();
        busy_ += service_;
      }
    }
    if (visit == nullptr) {
      server.park();
      continue;
    }
    // Yielding keeps the core busy, and lets the worker notice a halt.
    for (const Instant end = server.now() + service_; server.now() < end;) server.yield();
    Fiber& customer = visit->customer;
    visit->served.store(true);
    server.wake(customer);
  }
}

void SpinningStation::close(Fiber& closer) {
  const LatchGuard guard(latch_);
  closed_ = true;
  for (Fiber* server : idle_) closer.wake(*server);
}

Duration SpinningStation::busy_until(Instant /*time*/) {
  const LatchGuard guard(latch_);
  return busy_;
}

Resources::Resources(const ResourceModel& model, std::shared_ptr<Station> cpus)
    : model_(model),
      emulated_(model.cpu_time + model.io_time > Duration::zero()),
      take_turns_(true),
      cpus_(std::move(cpus)) {
  if (model.cpus && !cpus_) cpus_ = make_timed_station(*model.cpus, model.cpu_time);
  disks_.resize(model.disks.value_or(0));
  for (auto& disk : disks_) disk = make_timed_station(1, model.io_time);
}

// All records share the same CPUs and disks. Where nothing is emulated a step is a turn, or the
// clients of one worker would run one after another and never conflict.
void Resources::use(Client& client, RecordId /*record*/, Need need) {
  Fiber& fiber = client.fiber();
  if (!emulated_) return need == Need::Disk ? fiber.heed_halt() : fiber.yield();
  const ServiceDemand step{.cpu = need == Need::Disk ? Duration::zero() : model_.cpu_time,
                           .disk = need == Need::Cpu ? Duration::zero() : model_.io_time};
  client.demand() += step;
  if (!cpus_ && disks_.empty()) {
    if (step.total() != Duration::zero()) fiber.sleep_for(step.total());
    return;
  }
  const auto queueing_at = [&](Station* station, Duration service) {
    if (station == nullptr) {
      fiber.sleep_for(service);
      return Duration::zero();
    }
    const Instant arrival = fiber.now();
    station->serve(fiber);
    return std::max(fiber.now() - arrival - service, Duration::zero());
  };
  Queueing queueing;
  if (step.cpu != Duration::zero()) queueing.cpu = queueing_at(cpus_.get(), step.cpu);
  if (step.disk != Duration::zero()) {
    Station* const disk =
        disks_.empty() ? nullptr : disks_[client.disk_choices().below(disks_.size())].get();
    queueing.disk = queueing_at(disk, step.disk);
  }
  if (client.probe() != nullptr) client.probe()->note_queueing(queueing);
}

Resources::Busy Resources::busy_until(Instant time) {
  Busy busy;
  if (cpus_) busy.cpus = cpus_->busy_until(time);
  for (const auto& disk : disks_) busy.disks += disk->busy_until(time);
  return busy;
}

}  // namespace locklab
