#include "harness/elle/export.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <queue>
#include <stdexcept>
#include <system_error>
#include <tuple>

namespace locklab::elle {
namespace {

enum class EntryType : std::uint8_t { Invoke, Ok };

class Exporter {
 public:
  explicit Exporter(const History& history) : history_(history) {
    for (std::size_t client = 0; client < history.clients.size(); ++client) {
      const ClientHistory& log = history.clients[client];
      if (log.calls.size() != 0) {
        throw std::runtime_error(
            "cannot export the history: Elle's registers have only reads and writes, and this run "
            "has typed operations");
      }
      for (std::size_t at = 0; at < log.events.size(); ++at) add_version(log.events[at]);
      for (std::size_t at = 0; at < log.transactions.size(); ++at) {
        commits_.emplace_back(log.transactions[at].order, client, at);
      }
    }
    std::sort(versions_.begin(), versions_.end());
    versions_.erase(std::unique(versions_.begin(), versions_.end()), versions_.end());
    std::sort(commits_.begin(), commits_.end());
  }

  // Merges the clients' entries. At equal times invocations go first, which claims the least.
  void write_to(const std::function<void(std::string_view)>& write) const {
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> next;
    const auto invoke = [&](std::size_t client, std::size_t number) {
      const auto& transactions = history_.clients[client].transactions;
      if (number >= transactions.size()) return;
      next.emplace(transactions[number].began, EntryType::Invoke, client, number);
    };
    for (std::size_t client = 0; client < history_.clients.size(); ++client) invoke(client, 0);
    write("[");
    for (std::size_t index = 0; !next.empty(); ++index) {
      write(index == 0 ? "" : ",\n");
      write(entry_text(next.top(), index));
      const auto [time, type, client, number] = next.top();
      next.pop();
      if (type == EntryType::Ok) {
        invoke(client, number + 1);
      } else {
        const Instant completed = history_.clients[client].transactions[number].completed;
        next.emplace(completed, EntryType::Ok, client, number);
      }
    }
    write("]\n");
  }

 private:
  // Both end in the client and its transaction's number.
  using Entry = std::tuple<Instant, EntryType, std::size_t, std::size_t>;
  using Commit = std::tuple<SerialPlace, std::size_t, std::size_t>;

  void add_version(const Event& event) {
    if (event.version != Version::Initial) versions_.push_back(event.version);
  }

  // Versions and commit orders may pass 2^53, so they go out as their ranks, from 1.
  template <class T>
  static std::size_t rank(const std::vector<T>& sorted, const T& value) {
    return std::lower_bound(sorted.begin(), sorted.end(), value) - sorted.begin() + 1;
  }

  [[nodiscard]] std::string entry_text(const Entry& entry, std::size_t index) const {
    const auto [time, type, client, number] = entry;
    const ClientHistory& log = history_.clients[client];
    const CommittedTransaction& transaction = log.transactions[number];
    const bool ok = type == EntryType::Ok;
    std::string text =
        fmt::format(R"({{"index":{},"time":{},"type":"{}","process":{},"f":"txn","value":[)", index,
                    time.time_since_epoch().count(), ok ? "ok" : "invoke", client);
    for (std::uint32_t at = 0; at < transaction.event_count; ++at) {
      const Event& event = log.events[transaction.first_event + at];
      const bool read = event.kind == EventKind::Read;
      const bool null = event.version == Version::Initial || (read && !ok);
      // Not format_to, which Clang 18 and later cannot link to a {fmt} 9 that GCC built.
      text += fmt::format(R"({}["{}",{},{}])", at == 0 ? "" : ",", read ? 'r' : 'w',
                          (std::uint64_t{raw(event.table)} << 32) | raw(event.key),
                          null ? "null" : std::to_string(rank(versions_, event.version)));
    }
    if (!ok) return text + "]}";
    return text + fmt::format(R"(],"commit-order":{}}})",
                              rank(commits_, Commit(transaction.order, client, number)));
  }

  const History& history_;
  std::vector<Version> versions_;
  std::vector<Commit> commits_;
};

std::string file_stem(std::string_view name) {
  constexpr std::size_t kLongestStem = 200;
  std::string stem(name.substr(0, kLongestStem));
  const auto unsafe = [](unsigned char c) {
    return std::isalnum(c) == 0 && c != '.' && c != '=' && c != '-';
  };
  std::replace_if(stem.begin(), stem.end(), unsafe, '_');
  return stem.empty() ? "run" : stem;
}

[[noreturn]] void fail_to_write(const std::filesystem::path& path) {
  const int error = errno;
  throw std::system_error(error, std::generic_category(), "cannot write " + path.string());
}

struct FileCloser {
  void operator()(std::FILE* file) const { std::fclose(file); }
};

}  // namespace

void export_history(const History& history, const std::function<void(std::string_view)>& write) {
  Exporter(history).write_to(write);
}

std::filesystem::path save_history(const History& history, const std::filesystem::path& folder,
                                   std::string_view name) {
  std::filesystem::create_directories(folder);
  std::filesystem::path path;
  std::unique_ptr<std::FILE, FileCloser> file;
  for (int number = 1; !file; ++number) {
    path = folder / (file_stem(name) + (number == 1 ? "" : fmt::format("-{}", number)) + ".json");
    file.reset(std::fopen(path.c_str(), "wx"));
    if (!file && errno != EEXIST) fail_to_write(path);
  }
  try {
    export_history(history, [&](std::string_view text) {
      if (std::fwrite(text.data(), 1, text.size(), file.get()) != text.size()) fail_to_write(path);
    });
    if (std::fclose(file.release()) != 0) fail_to_write(path);
  } catch (...) {
    std::error_code ignored;
    std::filesystem::remove(path, ignored);
    throw;
  }
  return path;
}

}  // namespace locklab::elle
