#include "harness/elle/text_format.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "text/text.h"

namespace locklab::elle {
namespace {

constexpr std::int64_t kAbortedTransaction = -1;

struct TextOperation {
  std::size_t offset = 0;
  bool writes = false;
  std::int64_t key = 0;
  std::int64_t value = 0;
  std::int64_t session = 0;
  std::int64_t transaction = 0;
};

// REQUIRES: `line` is a trimmed part of `text`, and is not empty.
TextOperation read_operation(std::string_view text, std::string_view line) {
  TextOperation op{.offset = static_cast<std::size_t>(line.data() - text.data()),
                   .writes = line.front() == 'w'};
  bool sound = is_text_format(line) && line.ends_with(')');
  std::string_view rest = sound ? line.substr(2, line.size() - 3) : "";
  for (std::int64_t* field : {&op.key, &op.value, &op.session, &op.transaction}) {
    const std::size_t end =
        field == &op.transaction ? rest.size() : std::min(rest.find(','), rest.size());
    const std::optional<std::int64_t> number =
        read_number<std::int64_t>(trimmed(rest.substr(0, end)));
    sound = sound && number;
    *field = number.value_or(0);
    rest.remove_prefix(std::min(end + 1, rest.size()));
  }
  if (sound) return op;
  throw BadHistory(
      text, op.offset,
      "expected r(KEY,VALUE,SESSION,TRANSACTION) or the same with w, each a whole number");
}

Datum completion_of(const std::vector<TextOperation>& ops,
                    const std::set<std::int64_t>& zero_written) {
  using enum Datum::Kind;
  const TextOperation& first = ops.front();
  const auto word = [](const char* name) { return Datum{.kind = Keyword, .text = name}; };
  const auto number = [](std::int64_t value) {
    return Datum{.kind = Number, .text = std::to_string(value)};
  };
  const bool aborted = first.transaction == kAbortedTransaction;
  Datum list{List, first.offset};
  for (const TextOperation& op : ops) {
    const bool initial = op.value == 0 && !zero_written.contains(op.key);
    if (op.writes && initial) continue;  // an aborted write of what was there anyway
    list.parts.push_back(
        {List,
         op.offset,
         "",
         {word(op.writes ? "w" : "r"), number(op.key), initial ? Datum{} : number(op.value)}});
  }
  return {Map,
          first.offset,
          "",
          {word("type"), word(aborted ? "fail" : "ok"), word("process"), number(first.session),
           word("index"), number(first.transaction), word("value"), std::move(list)}};
}

}  // namespace

bool is_text_format(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
  return text.starts_with("r(") || text.starts_with("w(");
}

void read_text_format(std::string_view text, const std::function<void(const Datum&)>& add) {
  std::vector<std::vector<TextOperation>> transactions;
  std::map<std::pair<std::int64_t, std::int64_t>, std::size_t> places;
  std::set<std::int64_t> zero_written;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find_first_of("\r\n", start), text.size());
    const std::string_view line = trimmed(text.substr(start, end - start));
    start = end + 1;
    if (line.empty()) continue;
    const TextOperation op = read_operation(text, line);
    if (op.writes && op.value == 0 && op.transaction != kAbortedTransaction)
      zero_written.insert(op.key);
    const auto [place, added] =
        places.try_emplace({op.session, op.transaction}, transactions.size());
    if (added) transactions.emplace_back();
    transactions[place->second].push_back(op);
  }
  for (const std::vector<TextOperation>& ops : transactions) add(completion_of(ops, zero_written));
}

}  // namespace locklab::elle
