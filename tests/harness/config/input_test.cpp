// From a user's bytes to checked values: decoding, spelling, settings and TOML.
#include <string>
#include <vector>

#include "harness/config/choices.h"
#include "harness/config/experiment.h"
#include "harness/config/setting_parser.h"
#include "tests/support/catch.h"
#include "text/spelling.h"
#include "text/text_file.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;
using namespace std::string_literals;
using Words = std::vector<std::string>;

std::string utf16_bytes(std::u16string_view text, int first_shift) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(unit >> first_shift);
    bytes += static_cast<char>(unit >> (8 - first_shift));
  }
  return bytes;
}

TEST_CASE("every supported encoding decodes to the same text") {
  const std::string expected = "title = \"\u00E9\u4E00\U0001F512\"\nseed = 1\n";
  const std::u16string wide = u"title = \"\u00E9\u4E00\U0001F512\"\r\nseed = 1\r";
  CHECK(decode_text(expected, "f") == expected);
  CHECK(decode_text("\xEF\xBB\xBF" + expected, "f") == expected);
  for (const int first_shift : {0, 8}) {
    CHECK(decode_text(utf16_bytes(wide, first_shift), "f") == expected);
    CHECK(decode_text(utf16_bytes(u"\uFEFF" + wide, first_shift), "f") == expected);
  }
  CHECK(decode_text("", "f").empty());
}

TEST_CASE("other bytes are refused with their line") {
  CHECK_THROWS_WITH(decode_text("a\r\ncaf\xE9\n", "f"), ContainsSubstring("f:2: byte 0xE9"));
  for (const char* malformed :
       {"\xC0\x80", "\xED\xA0\x80", "\xF4\x90\x80\x80", "\xE2\x82", "\x80"}) {
    CHECK_THROWS_AS(decode_text(malformed, "f"), BadTextFile);
  }
  CHECK_THROWS_WITH(decode_text("\xFF\xFE\0\0z\0\0\0"s, "f"), ContainsSubstring("UTF-32"));
  CHECK_THROWS_WITH(decode_text("z\0\0\0z\0\0\0"s, "f"), ContainsSubstring("zero byte"));
  CHECK_THROWS_WITH(decode_text("\xFF\xFEz\0z"s, "f"), ContainsSubstring("mid-character"));
  CHECK_THROWS_WITH(decode_text("\xFF\xFE\0\xD8z\0"s, "f"), ContainsSubstring("surrogate"));
  CHECK_THROWS_WITH(read_text_file("/"), ContainsSubstring("directory"));
}

TEST_CASE("the nearest name allows for slips and for missing parts") {
  const Words keys = {"seed", "threads", "clients.mpl", "workload.name", "workload.theta"};
  CHECK(nearest_name("thraeds", keys) == "threads");
  CHECK(nearest_name("THREADS", keys) == "threads");
  CHECK(nearest_name("mpl", keys) == "clients.mpl");
  CHECK(nearest_name("clients.theta", keys) == "workload.theta");
  CHECK(nearest_name("workload", keys) == "workload.name");
  CHECK_FALSE(nearest_name("elephant", keys));
  CHECK(unknown_name("engine", "elephant", Words{"a", "b", "c"}) ==
        "unknown engine 'elephant'; choose a, b or c");
}

TEST_CASE("a mistyped key is an error in our code, and still false for outside programs") {
  const Settings settings{{"engine", "virtual"}};
  CHECK(kEngine.in(settings) == EngineKind::Virtual);
  CHECK_THROWS_AS(kEngine.in({{"engin", "virtual"}}), BadSetting);
  CHECK_THROWS_AS(kEngine.in({{"engine", "virtul"}}), BadSetting);
  CHECK_FALSE(settings.is("engin", "virtual"));
}

TEST_CASE("values are read by their spec") {
  const SettingSpec whole{.type = SettingType::Integer, .words = {"infinite"}, .minimum = 1};
  const SettingSpec share{.type = SettingType::Real, .maximum = 1};
  const SettingSpec time{.type = SettingType::Time, .words = {"none"}};
  const SettingSpec extent{.type = SettingType::Extent};
  const SettingSpec flag{.type = SettingType::Flag};

  CHECK(parse_setting(whole, " 5 ") == SettingValue(5));
  CHECK(parse_setting(whole, "1e6") == SettingValue(1'000'000));
  CHECK(parse_setting(whole, "9223372036854775807") == SettingValue(INT64_MAX));
  CHECK(parse_setting(whole, "infinite") == SettingValue("infinite"s));
  CHECK(parse_setting(share, "1") == SettingValue(1.0));
  CHECK(parse_setting(time, "7.5ms") == SettingValue(7500us));
  CHECK(parse_setting(time, "1.5 min") == SettingValue(90s));
  CHECK(parse_setting(time, "0") == SettingValue(0s));
  CHECK(parse_setting(extent, "20") == SettingValue(20));
  CHECK(parse_setting(extent, "20s") == SettingValue(20s));
  CHECK(parse_setting(flag, "false") == SettingValue(false));
  for (const Duration duration : {1ns, 1001ns, 7'500'001ns, 123'456'789'012'345ns}) {
    CHECK(parse_setting(time, to_text(duration)) == SettingValue(duration));
  }

  for (const char* text : {"", "0", "-1", "1.5", "1.000", "5x", "9223372036854775808", "1e30"}) {
    CHECK_THROWS_AS(parse_setting(whole, text), BadSetting);
  }
  for (const char* text : {"1.5", "-0.1", "nan", "inf", "30%", "0,3"}) {
    CHECK_THROWS_WITH(parse_setting(share, text), ContainsSubstring("a number from 0 to 1"));
  }
  for (const char* text : {"5", "ms", "-1s", "5m", "nans", "1e300s", "0.1ns"}) {
    CHECK_THROWS_AS(parse_setting(time, text), BadSetting);
  }
  CHECK_THROWS_WITH(parse_setting(time, "5"), ContainsSubstring("with a unit"));
  CHECK_THROWS_WITH(parse_setting(whole, "infinte"), ContainsSubstring("mean 'infinite'"));
  CHECK_THROWS_AS(parse_setting(flag, "1"), BadSetting);
}

TEST_CASE("an experiment file keeps its order, its lines and its cases") {
  const Experiment experiment = parse_experiment(R"(title = "T"
    threads = [1, 2]
    clients.think_time = "1s"
    [workload]
    theta = 0.9
    [[case]]
    protocol = "2pl"
    [[case]]
    [case.workload]
    prefetch = false)",
                                                 "dir/e.toml");
  CHECK(experiment.name == "e");
  CHECK(experiment.title == "T");
  REQUIRE(experiment.settings.size() == 3);
  CHECK(experiment.settings[0].values == Words{"1", "2"});
  CHECK(experiment.settings[1].key == "clients.think_time");
  CHECK(experiment.settings[2].key == "workload.theta");
  CHECK(experiment.settings[2].origin == "dir/e.toml:5");
  REQUIRE(experiment.cases.size() == 2);
  CHECK(experiment.cases[1].at(0).key == "workload.prefetch");
  CHECK(experiment.cases[1].at(0).values == Words{"false"});
}

TEST_CASE("a malformed experiment file is refused with its line") {
  const auto parse = [](const char* text) { return parse_experiment(text, "e"); };
  CHECK_THROWS_WITH(parse("\nduration = 2s"), ContainsSubstring("e:2: not valid TOML"));
  CHECK_THROWS_WITH(parse("duration = 2s"), ContainsSubstring("need quotes"));
  CHECK_THROWS_WITH(parse("threads = [[1]]"), ContainsSubstring("e:1: threads: expected"));
  CHECK_THROWS_WITH(parse("# empty"), ContainsSubstring("e: it has no settings"));
  CHECK_THROWS_WITH(parse("title = 3"), ContainsSubstring("e:1: title"));
  CHECK_THROWS_WITH(parse("[case]\nseed = 1"), ContainsSubstring("[[case]]"));
  CHECK_THROWS_WITH(parse("a.b = 1\n'a.b' = 2"), ContainsSubstring("e:2: a.b: already given"));
}

}  // namespace
}  // namespace locklab
