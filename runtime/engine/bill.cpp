#include "runtime/engine/bill.h"

#include <algorithm>
#include <utility>

#include "runtime/engine/resources.h"

namespace locklab {
namespace {

constexpr std::uint8_t bit_of(CostStep step) { return static_cast<std::uint8_t>(1U << raw(step)); }

// Returns whether the step was among them.
bool strike_out(std::uint8_t& steps, CostStep step) {
  return (std::exchange(steps, static_cast<std::uint8_t>(steps & ~bit_of(step))) & bit_of(step)) !=
         0;
}

bool is_unread(const Bill::Item& item) {
  return (item.disk_steps & (bit_of(CostStep::InPlace) | bit_of(CostStep::Fetch))) != 0;
}

}  // namespace

void Bill::begin_attempt(Resources& resources) {
  resources_ = resources.are_free_for(client_) ? nullptr : &resources;
}

WriteCost Bill::write_cost() const {
  return is_free() ? WriteCost::Issue : resources_->model().write_cost;
}

// Where nothing is emulated a step only gives the worker's other clients a turn, and a call does
// not.
void Bill::issue(RecordId record, Placement placement, Intent intent) {
  Item item{record, placement, intent == Intent::Update};
  item.disk_steps = bit_of(placement == Placement::InPlace ? CostStep::InPlace : CostStep::Fetch);
  if (placement == Placement::OnPage && item.awaits_store)
    item.disk_steps |= bit_of(CostStep::Store);
  item.cpu_steps = item.disk_steps;
  if (placement == Placement::OnPage && resources_->are_emulated())
    item.cpu_steps |= bit_of(CostStep::Call);
  issued_.push_back(item);
}

// A typed operation that has read its object has less left to pay, and is stored first.
void Bill::collect() {
  for (Item& item : issued_) {
    if (!item.awaits_store) {
      pay_all(item);
      continue;
    }
    if (write_cost() == WriteCost::Issue) pay_cpu_time(item);
    std::deque<Item>& deferred = deferred_[raw(item.placement)];
    deferred.insert(is_unread(item) ? deferred.end() : deferred.begin(), item);
  }
  issued_.clear();
}

void Bill::cancel_stores() {
  for (std::deque<Item>& deferred : deferred_) deferred.clear();
  if (write_cost() == WriteCost::Install) issued_.clear();
  for (Item& item : issued_) item.awaits_store = false;
}

void Bill::collect_refused() {
  for (Item& item : issued_) pay_cpu_time(item);
  issued_.clear();
}

void Bill::collect_deferred_in_place() {
  if (write_cost() == WriteCost::Issue) collect_deferred(Placement::InPlace);
}

void Bill::collect_deferred() {
  collect_deferred(Placement::InPlace);
  collect_deferred(Placement::OnPage);
}

void Bill::collect_deferred(Placement placement) {
  for (Item& item : deferred_[raw(placement)]) pay_all(item);
  deferred_[raw(placement)].clear();
}

bool Bill::owes_read_of(RecordId record) const {
  return std::ranges::any_of(
      issued_, [record](const Item& item) { return item.record == record && is_unread(item); });
}

Bill::Item* Bill::item_for_read(RecordId record) {
  Item* fetched = nullptr;
  for (Item& item : issued_) {
    if (item.record != record) continue;
    if (is_unread(item)) return &item;
    if (item.placement == Placement::OnPage) fetched = &item;
  }
  if (fetched == nullptr) return nullptr;
  fetched->disk_steps |= bit_of(CostStep::Fetch);
  if (write_cost() == WriteCost::Install) {
    fetched->cpu_steps |= bit_of(CostStep::Call);
    fetched->cpu_steps |= bit_of(CostStep::Fetch);
  }
  return fetched;
}

// Deferred items differ only in their records, so any will do, in the name of the one that is
// stored.
Bill::Item* Bill::item_for_write(RecordId record, Placement placement) {
  for (Item& item : issued_) {
    if (item.record == record && std::exchange(item.awaits_store, false)) return &item;
  }
  std::deque<Item>& deferred = deferred_[raw(placement)];
  if (deferred.empty()) return nullptr;
  being_stored_ = deferred.front();
  being_stored_.record = record;
  deferred.pop_front();
  return &being_stored_;
}

void Bill::pay(Item& item, CostStep step) {
  const bool cpu = strike_out(item.cpu_steps, step);
  const bool disk = strike_out(item.disk_steps, step);
  if (!disk) {
    if (cpu) resources_->use(client_, item.record, Need::Cpu);
    return;
  }
  const Need need = cpu ? Need::CpuThenDisk : Need::Disk;
  ClientProbe* const probe = client_.probe();
  const Instant start = probe == nullptr ? Instant{} : client_.now();
  resources_->use(client_, item.record, need);
  if (probe != nullptr) probe->note_transfer(step, need, item.record, start);
}

void Bill::pay_all(Item& item) {
  for (const CostStep step : {CostStep::InPlace, CostStep::Call, CostStep::Fetch, CostStep::Store})
    pay(item, step);
}

void Bill::pay_cpu_time(Item& item) {
  const std::uint8_t disk_steps = std::exchange(item.disk_steps, 0);
  pay_all(item);
  item.disk_steps = disk_steps;
}

}  // namespace locklab
