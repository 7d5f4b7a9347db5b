#include "locklab/settings.h"

#include "tests/support/catch.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

TEST_CASE("a setting is read only as the type that it has") {
  const Settings settings{
      {"flag", true}, {"whole", 3}, {"real", 0.5}, {"time", 2ms}, {"text", "x"}};
  CHECK(settings.flag("flag"));
  CHECK(settings.count("whole") == 3);
  CHECK(settings.real("real") == 0.5);
  CHECK(settings.time("time") == 2ms);
  CHECK(settings.text("text") == "x");
  CHECK_THROWS_WITH(settings.real("whole"), "expected a number, not 3");
  CHECK_THROWS_WITH(settings.integer("time"), "expected a whole number, not 2ms");
  CHECK_THROWS_AS(settings.at("absent"), BadSetting);
}

TEST_CASE("defaults fill only the keys that are absent") {
  Settings settings{{"given", 1}};
  settings.set_defaults(
      {{.key = "given", .fallback = 2}, {.key = "new", .fallback = 3}, {.key = "derived"}});
  CHECK(settings == Settings{{"given", 1}, {"new", 3}});
  settings.set("given", "word");
  settings.erase("new");
  CHECK(settings == Settings{{"given", "word"}});
}

TEST_CASE("a group lists each of its names once, in order") {
  const Settings settings{{"class.b.x", 1}, {"class.a.x", 1}, {"class.a.y", 1}, {"classes.c.x", 1}};
  CHECK(settings.names_in("class") == std::vector<std::string>{"a", "b"});
}

TEST_CASE("a star in a key stands for one name") {
  CHECK(key_matches("class.*.weight", "class.New_order-2.weight"));
  for (const char* key : {"class..weight", "class.a.b.weight", "class.a.weights", "class.a", ""})
    CHECK_FALSE(key_matches("class.*.weight", key));
}

TEST_CASE("a value is written as a user would type it") {
  CHECK(to_text(false) == "false");
  CHECK(to_text(-3) == "-3");
  CHECK(to_text(0.1) == "0.1");
  CHECK(to_text("word") == "word");
  CHECK(to_text(0ns) == "0s");
  CHECK(to_text(999ns) == "999ns");
  CHECK(to_text(1000ns) == "1us");
  CHECK(to_text(7500us) == "7.5ms");
  CHECK(to_text(1000ms) == "1s");
}

}  // namespace
}  // namespace locklab
