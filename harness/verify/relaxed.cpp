#include "harness/verify/relaxed.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "harness/verify/object_model.h"
#include "harness/verify/phantoms.h"
#include "harness/verify/replay.h"
#include "runtime/protocols/ise/relaxation.h"

namespace locklab {
namespace {

class RelaxedReplay {
 public:
  explicit RelaxedReplay(const Commits& commits)
      : commits_(commits), model_(commits), errors_(commits.size()) {
    for (Node transaction = 0; transaction < commits.size(); ++transaction) {
      const GroupId group = membership_of(commits.record_of(transaction)).id;
      if (group != GroupId::None) groups_[group].push_back(transaction);
    }
  }

  RelaxedFindings run() && {
    for (Node transaction = 0; transaction < commits_.size(); ++transaction) {
      const GroupId group = membership_of(commits_.record_of(transaction)).id;
      if (group == GroupId::None) {
        replay_unit({&transaction, 1});
      } else if (const std::vector<Node>& members = groups_[group]; members[0] == transaction) {
        check_members(members);
        replay_unit(members);
      }
    }
    model_.compare_final_states(findings_.problems);
    replay_records();
    findings_.problems.append(find_phantoms(commits_, order_).problems);
    const bool has_queries = check_errors();
    findings_.criterion = fmt::format("{}{}serializability", groups_.empty() ? "" : "cooperative ",
                                      has_queries ? "epsilon " : "");
    if (!groups_.empty()) {
      findings_.figures["group_size_mean"] = members_ / static_cast<double>(groups_.size());
    }
    return std::move(findings_);
  }

 private:
  void check_members(const std::vector<Node>& members) {
    members_ += static_cast<double>(members.size());
    for (const Node member : members) {
      const CommittedTransaction& record = commits_.record_of(member);
      if (membership_of(record).size != members.size()) {
        findings_.problems.add([&] {
          return fmt::format("broken group: {} is one of {} members, but {} committed",
                             commits_.name(member), membership_of(record).size, members.size());
        });
      }
      if (record.event_count == 0) continue;
      findings_.problems.add([&] {
        return fmt::format(
            "unverifiable group: {} made plain reads or writes, whose order among the members is "
            "not recorded",
            commits_.name(member));
      });
    }
  }

  void replay_unit(std::span<const Node> members) {
    calls_.clear();
    for (const Node member : members) {
      order_.push_back(member);
      commits_.for_each_call(member,
                             [&](const CallEvent& call) { calls_.emplace_back(&call, member); });
    }
    if (members.size() > 1) {
      std::sort(calls_.begin(), calls_.end(),
                [](const auto& a, const auto& b) { return a.first->executed < b.first->executed; });
    }
    for (const auto& [call, member] : calls_) {
      if (import_limit_of(commits_.record_of(member), commits_.history()) == 0 ||
          model_.type_of(*call).mutates(call->operation)) {
        model_.replay(member, *call, findings_.problems);
      } else {
        errors_[member] += std::abs(static_cast<double>(call->result) -
                                    static_cast<double>(model_.observe(*call)));
      }
    }
  }

  void replay_records() {
    replay(commits_, order_, ReplayExtent::Whole, [&](const Mismatch& mismatch) {
      findings_.problems.add([&] {
        return fmt::format(
            "wrong record: {} differs from the serial replay {}", record_name(mismatch.record),
            mismatch.reader ? "in " + commits_.name(*mismatch.reader) : "at the end");
      });
    });
  }

  // Returns whether there were any queries.
  bool check_errors() {
    double queries = 0;
    double total = 0;
    for (Node transaction = 0; transaction < commits_.size(); ++transaction) {
      const auto limit =
          static_cast<double>(import_limit_of(commits_.record_of(transaction), commits_.history()));
      if (limit == 0) continue;
      const double error = errors_[transaction];
      ++queries;
      total += error;
      raise("epsilon_bound", limit);
      raise("epsilon_error_max", error);
      if (error <= limit) continue;
      findings_.problems.add([&] {
        return fmt::format("too much error: {} saw {}, but its import limit is {}",
                           commits_.name(transaction), error, limit);
      });
    }
    if (queries > 0) findings_.figures["epsilon_error_mean"] = total / queries;
    return queries > 0;
  }

  void raise(const char* figure, double value) {
    double& largest = findings_.figures[figure];
    largest = std::max(largest, value);
  }

  const Commits& commits_;
  ObjectModel model_;
  std::map<GroupId, std::vector<Node>> groups_;
  double members_ = 0;
  std::vector<double> errors_;  // by transaction
  std::vector<Node> order_;
  std::vector<std::pair<const CallEvent*, Node>> calls_;
  RelaxedFindings findings_;
};

}  // namespace

std::optional<RelaxedFindings> check_relaxed(const Commits& commits) {
  for (const ClientHistory& client : commits.history().clients) {
    for (std::size_t index = 0; index < client.transactions.size(); ++index) {
      const CommittedTransaction& record = client.transactions[index];
      if (membership_of(record).id != GroupId::None ||
          import_limit_of(record, commits.history()) != 0)
        return RelaxedReplay(commits).run();
    }
  }
  return std::nullopt;
}

}  // namespace locklab
