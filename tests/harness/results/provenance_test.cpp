#include "harness/results/provenance.h"

#include "tests/support/catch.h"

namespace locklab {
namespace {

TEST_CASE("two revisions are described by the changes between them") {
  const std::string text = describe_revisions(ModelRevision{4}, ModelRevision{2});
  CHECK(text == describe_revisions(ModelRevision{2}, ModelRevision{4}));
  CHECK(text.starts_with("revisions 2 and 4 of the model"));
  for (int revision = 1; revision <= 5; ++revision) {
    const bool named = text.find("; since " + std::to_string(revision)) != std::string::npos;
    CHECK(named == (revision == 3 || revision == 4));
  }
}

TEST_CASE("an input has changed only if both lists have it, with different checksums") {
  using Inputs = std::vector<InputFile>;
  const Inputs then{{"a", "1"}, {"b", "2"}};
  CHECK_FALSE(changed_input(then, Inputs{{"b", "2"}, {"c", "3"}}));
  CHECK(changed_input(then, Inputs{{"b", "3"}, {"a", "1"}}) ==
        "b has changed: its checksum was 2, and is 3");
}

}  // namespace
}  // namespace locklab
