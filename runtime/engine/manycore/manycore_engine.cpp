#include "runtime/engine/manycore/manycore_engine.h"

#include <algorithm>
#include <bit>
#include <unordered_map>
#include <utility>

#include "locklab/random.h"
#include "runtime/engine/manycore/coherence.h"
#include "runtime/engine/manycore/cores.h"

namespace locklab::manycore {
namespace {

// Gives each access its line, has the core stall for it, and keeps the accounts.
class MemorySystem final : public MemoryObserver {
 public:
  MemorySystem(const Costs& costs, Cores& cores, std::size_t count)
      : costs_(costs), cores_(cores), coherence_(costs, count), last_lines_(count) {}

  void access(const void* word, Access access, SourcePlace place) override {
    Core* const core = cores_.running();
    if (core == nullptr) return;
    const LineId line = last_lines_[raw(core->id())] = line_at(word);
    if (LineTraffic& own = lines_[raw(line)]; own.use == Access::Load) {
      own.use = access;
      own.place = place;
    }
    const Instant arrives = request(*core, line, access == Access::Load ? Need::Read : Need::Write);
    const bool plain = access == Access::Load || access == Access::Store;
    stall(*core, line, arrives, plain ? costs_.hit : costs_.atomic);
  }

  // A copy asks for all its lines at once, and waits for the last.
  void copy(std::span<const Word> from, std::span<const Word> to) override {
    Core* const core = cores_.running();
    if (core == nullptr) return;
    std::optional<std::pair<Instant, LineId>> last;
    for (const auto& [words, need] : {std::pair(from, Need::Read), {to, Need::Write}}) {
      if (words.empty() || !is_mapped(words.data())) continue;
      for (const std::byte* start = line_start(words.data()); start <= line_start(&words.back());
           start += kCacheLine) {
        const LineId line = line_at(start);
        last = std::max(last, std::optional(std::pair(request(*core, line, need), line)));
      }
    }
    if (last) stall(*core, last->second, last->first, costs_.hit);
  }

  // While a spinner holds its line, it would only read the same value again.
  unsigned spin(unsigned most) override {
    Core* const core = cores_.running();
    if (core == nullptr) return 0;
    const LineId line = last_lines_[raw(core->id())];
    const Instant start = core->now();
    core->stall_for(costs_.pause);
    if (coherence_.holds(core->id(), line)) {
      spinners_[line].push_back(core);
      core->stall_until(start + most * costs_.pause);
      if (const auto found = spinners_.find(line); found != spinners_.end())
        std::erase(found->second, core);
    }
    count_stall(line, core->now() - start);
    return static_cast<unsigned>((core->now() - start) / costs_.pause);
  }

  // Its length varies, as a system call's does, so that no two spinners stay in step for ever.
  void yield() override {
    Core* const core = cores_.running();
    if (core == nullptr) return;
    const Duration time = costs_.wake + Duration(yields_.below(costs_.wake.count()));
    count_stall(last_lines_[raw(core->id())], time);
    core->stall_for(time);
  }

  // What lay at its address before is nothing to do with it.
  void create(const void* word) override {
    const Core* const core = cores_.running();
    if (core == nullptr || is_mapped(word)) return;
    ids_.erase(word);
    coherence_.give(core->id(), line_at(word), core->now());
  }

  void prefetch(const void* address) override {
    Core* const core = cores_.running();
    if (core != nullptr && is_mapped(address)) request(*core, line_at(address), Need::Read);
  }

  void work() override {
    if (Core* core = cores_.running()) core->stall_for(costs_.operation);
  }

  std::uintptr_t number_of(const void* word) override {
    const auto offset = is_mapped(word) ? std::bit_cast<std::uintptr_t>(word) % kCacheLine : 0;
    return raw(line_at(word)) * kCacheLine + offset;
  }

  void map(std::span<const std::byte> block) { blocks_.push_back(block); }
  void restart_counting() {
    for (LineTraffic& line : lines_) line = {line.address, line.use, line.place};
  }
  void stop_counting() { counting_ = false; }
  [[nodiscard]] std::vector<LineTraffic> traffic() const {
    std::vector<LineTraffic> moved;
    std::ranges::copy_if(lines_, std::back_inserter(moved),
                         [](const LineTraffic& line) { return line.transfers > 0; });
    return moved;
  }

 private:
  static const std::byte* line_start(const void* address) {
    return static_cast<const std::byte*>(address) -
           std::bit_cast<std::uintptr_t>(address) % kCacheLine;
  }

  [[nodiscard]] bool is_mapped(const void* address) const {
    return std::ranges::any_of(blocks_, [&](std::span<const std::byte> block) {
      return std::bit_cast<std::uintptr_t>(address) - std::bit_cast<std::uintptr_t>(block.data()) <
             block.size();
    });
  }

  LineId line_at(const void* address) {
    const auto [place, added] =
        ids_.try_emplace(is_mapped(address) ? line_start(address) : address);
    if (added) {
      place->second = coherence_.add_line();
      lines_.push_back({address});
    }
    return place->second;
  }

  Instant request(Core& core, LineId line, Need need) {
    const auto [arrives, transferred] = coherence_.request(core.id(), line, need, core.now());
    if (!transferred) return arrives;
    if (counting_) ++lines_[raw(line)].transfers;
    if (need == Need::Read) return arrives;
    if (auto spinning = spinners_.extract(line)) {
      for (Core* spinner : spinning.mapped()) core.interrupt(*spinner);
    }
    return arrives;
  }

  // The time of a transfer includes that of the access.
  void stall(Core& core, LineId line, Instant arrives, Duration if_held) {
    count_stall(line, arrives - core.now());
    core.stall_until(std::max(arrives, core.now() + if_held));
  }

  void count_stall(LineId line, Duration time) {
    if (LineTraffic& own = lines_[raw(line)]; counting_ && own.transfers > 0) own.stalled += time;
  }

  Costs costs_;
  Cores& cores_;
  Coherence coherence_;
  std::vector<std::span<const std::byte>> blocks_;
  std::unordered_map<const void*, LineId> ids_;
  std::deque<LineTraffic> lines_;   // by LineId
  std::vector<LineId> last_lines_;  // of each core's latest atomic operation
  std::unordered_map<LineId, std::vector<Core*>> spinners_;
  Random yields_{Seed{1}};
  bool counting_ = true;
};

class ManycoreEngine final : public Simulator {
 public:
  ManycoreEngine(const Costs& costs, std::size_t count)
      : cores_(costs, count), memory_(costs, cores_, count) {}

  Fiber& spawn(WorkerId worker, Fiber::Body body) override {
    return cores_.spawn(worker, std::move(body));
  }
  RunEnd run() override {
    const Observation observation(memory_);
    return cores_.run();
  }
  void halt() override { cores_.halt(); }
  // The host's counters would say nothing about the simulated cores.
  void request_samples() override {}
  [[nodiscard]] std::optional<Oversleep> oversleep() const override { return std::nullopt; }

  void map(std::span<const std::byte> block) override { memory_.map(block); }
  void restart_counting() override { memory_.restart_counting(); }
  void stop_counting() override { memory_.stop_counting(); }
  [[nodiscard]] std::vector<LineTraffic> traffic() const override { return memory_.traffic(); }

 private:
  Cores cores_;
  MemorySystem memory_;
};

}  // namespace

std::unique_ptr<Simulator> make_simulator(const Costs& costs, std::size_t cores) {
  return std::make_unique<ManycoreEngine>(costs, cores);
}

}  // namespace locklab::manycore
