#include "harness/schedule/terms.h"

#include <fmt/format.h>

#include <algorithm>

#include "text/spelling.h"
#include "text/text.h"

namespace locklab {
namespace {

Value read_limit(Cursor& cursor) {
  cursor.expect('=', "and the limit, as in import=10");
  const std::size_t start = cursor.position();
  const Value limit = cursor.value();
  if (limit < 0) cursor.fail(start, "a limit cannot be negative");
  return limit;
}

std::size_t read_group(Cursor& cursor, std::vector<std::string>& groups) {
  cursor.expect('=', "and the group's name, as in group=g");
  const std::string name = cursor.name();
  const std::size_t index = std::find(groups.begin(), groups.end(), name) - groups.begin();
  if (index == groups.size()) groups.push_back(name);
  return index;
}

}  // namespace

Terms read_terms(Cursor& cursor, std::vector<std::string>& groups) {
  Terms terms;
  cursor.expect('(', "and the transaction's methods, as in b1(commutativity)");
  if (cursor.accept(')')) return terms;
  do {
    cursor.skip();
    const std::size_t start = cursor.position();
    const std::string word = cursor.lower_case_letters();
    if (word == "commutativity") {
      terms.methods.commutativity = true;
    } else if (word == "recoverability") {
      terms.methods.recoverability = true;
    } else if (word == "import") {
      terms.methods.import_limit = read_limit(cursor);
    } else if (word == "export") {
      terms.methods.export_limit = read_limit(cursor);
    } else if (word == "group") {
      if (terms.group) cursor.fail(start, "a transaction joins one group at most");
      terms.group = read_group(cursor, groups);
    } else if (word == "class") {
      if (!terms.transaction_class.empty()) cursor.fail(start, "a transaction has one class");
      cursor.expect('=', "and the class's name, as in class=report");
      terms.transaction_class = cursor.name();
    } else {
      const std::vector<std::string> known = {"commutativity", "recoverability", "import",
                                              "export",        "group",          "class"};
      cursor.fail(start, unknown_name("method", word, known));
    }
  } while (cursor.accept(','));
  cursor.expect(')', "to end the step");
  return terms;
}

std::string terms_text(const Terms& terms, const std::vector<std::string>& groups) {
  const Methods& methods = terms.methods;
  std::vector<std::string> words;
  if (methods.commutativity) words.emplace_back("commutativity");
  if (methods.recoverability) words.emplace_back("recoverability");
  if (methods.import_limit != 0) words.push_back(fmt::format("import={}", methods.import_limit));
  if (methods.export_limit != 0) words.push_back(fmt::format("export={}", methods.export_limit));
  if (terms.group) words.push_back("group=" + groups[*terms.group]);
  if (!terms.transaction_class.empty()) words.push_back("class=" + terms.transaction_class);
  return "(" + joined(words, ",") + ")";
}

}  // namespace locklab
