#include "harness/verify/verifier.h"
#include "runtime/protocols/ise/relaxation.h"
#include "tests/support/catch.h"

namespace locklab {
namespace {

KeyEvent found_none(IndexKey low, IndexKey high) {
  return {.kind = KeyEventKind::FoundNone, .keys = {low, high}};
}
KeyEvent found(IndexKey key, Key slot, KeyRange keys) {
  return {KeyEventKind::Found, {}, {key, slot}, keys};
}
KeyEvent inserted(IndexKey key, Key slot) { return {KeyEventKind::Inserted, {}, {key, slot}}; }
KeyEvent erased(IndexKey key, Key slot) { return {KeyEventKind::Erased, {}, {key, slot}}; }

struct KeyUser {
  std::vector<KeyEvent> events;
  int began = 0;
  int completed = 100;
};

// The table starts with key 1 in slot 0. Each transaction has a client of its own, and they claim
// to have committed in this order.
History key_history(const std::vector<KeyUser>& transactions, std::vector<IndexEntry> final) {
  History history;
  history.indexes[{}] = {{{1, Key{0}}}, std::move(final)};
  for (const KeyUser& user : transactions) {
    ClientHistory& client = history.clients.emplace_back();
    client.key_events.append(user.events);
    client.transactions.push_back(
        {.order = CommitOrder{history.clients.size()},
         .began = Instant(Duration(user.began)),
         .completed = Instant(Duration(user.completed)),
         .key_event_count = static_cast<std::uint32_t>(user.events.size())});
  }
  return history;
}

std::string key_verdict(const History& history, Criterion criterion = Criterion::Serializable) {
  const std::vector<std::string> problems = verify(history, criterion).problems;
  return problems.empty() ? "none" : problems.front();
}

TEST_CASE("a scan that missed a row is ordered before its insert, or after its erasure") {
  CHECK(key_verdict(key_history({{{inserted(5, Key{1})}}, {{found_none(2, 9)}}},
                                {{1, Key{0}}, {5, Key{1}}})) == "none");
  CHECK(key_verdict(key_history({{{found_none(0, 9)}, 20, 30}, {{erased(1, Key{0})}, 0, 10}},
                                {})) == "none");
}

TEST_CASE("write skew on a range is a phantom under every criterion") {
  History history = key_history(
      {{{found_none(2, 9), inserted(5, Key{1})}}, {{found_none(2, 9), inserted(6, Key{2})}}},
      {{1, Key{0}}, {5, Key{1}}, {6, Key{2}}});
  const Criterion criterion = GENERATE(Criterion::None, Criterion::Serializable,
                                       Criterion::StrictlySerializable, Criterion::AsRelaxed);
  history.terms = Relaxation{.methods = {.import_limit = 1}};  // or the relaxed check would not run
  history.clients[0].transactions[0].intent = Intent::ReadOnly;
  CHECK_THAT(key_verdict(history, criterion),
             ContainsSubstring("scanned keys 2 to 9 and missed key"));
}

TEST_CASE("a lost row, an invented row, a second row of one key and a wrong index are found") {
  const std::vector<IndexEntry> loaded = {{1, Key{0}}};
  CHECK(key_verdict(key_history({{{found_none(1, 1)}}}, loaded)) ==
        "phantom: T0.1 looked up key 1 and missed key 1 (record 0), which was loaded");
  CHECK_THAT(key_verdict(key_history({{{found(3, Key{1}, {2, 3})}}}, loaded)),
             ContainsSubstring("found key 3, which"));
  CHECK_THAT(key_verdict(key_history({{{inserted(1, Key{1})}}}, {{1, Key{1}}})),
             ContainsSubstring("a second row"));
  CHECK_THAT(key_verdict(key_history({{{inserted(2, Key{1})}}}, loaded)),
             ContainsSubstring("differs from the serial replay at key 2"));
}

}  // namespace
}  // namespace locklab
