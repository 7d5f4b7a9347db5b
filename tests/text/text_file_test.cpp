#include "text/text_file.h"

#include <fmt/format.h>

#include "tests/support/catch.h"
#include "tests/support/scratch_folder.h"

namespace locklab {
namespace {

using namespace std::string_literals;

std::string as_utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8U : unit);
    bytes += static_cast<char>(big_endian ? unit : unit >> 8U);
  }
  return bytes;
}

std::string refusal_at(int line, std::string_view reason) {
  return fmt::format("f:{}: {}; save the file as UTF-8", line, reason);
}

TEST_CASE("the code points at each boundary are decoded") {
  const std::string narrow = "\x7F\u0080\u07FF\u0800\uD7FF\uE000\uFFFE\uFFFF\U00010000\U0010FFFF";
  const std::u16string wide =
      u"\uFEFF\x7F\u0080\u07FF\u0800\uD7FF\uE000\uFFFE\uFFFF\U00010000\U0010FFFF";
  CHECK(decode_text(narrow, "f") == narrow);
  CHECK(decode_text(as_utf16(wide, false), "f") == narrow);
  CHECK(decode_text(as_utf16(wide, true), "f") == narrow);
}

TEST_CASE("line ends become LF, and only leading marks are dropped") {
  CHECK(decode_text("a\r\nb\rc\n\r\r\nd\r", "f") == "a\nb\nc\n\n\nd\n");
  CHECK(decode_text("\uFEFF\uFEFFz\uFEFF", "f") == "z\uFEFF");
  CHECK(decode_text("\xFF\xFE", "f").empty());
  CHECK(decode_text({}, "f").empty());
}

TEST_CASE("a long text is decoded to its end, wherever its characters fall") {
  const std::size_t shift = GENERATE(0, 1, 2, 3);
  std::string narrow(shift, 'z');
  std::u16string wide = u"\uFEFF" + std::u16string(shift, u'z');
  for (int line = 0; line < 40'000; ++line) {
    narrow += "\U0001F512\n";
    wide += u"\U0001F512\n";
  }
  CHECK((decode_text(narrow, "f") == narrow));
  CHECK((decode_text(as_utf16(wide, true), "f") == narrow));
  CHECK_THROWS_WITH(decode_text(narrow + "\xFF", "f"), ContainsSubstring("f:40001: byte 0xFF"));
}

TEST_CASE("malformed UTF-8 is refused by its first byte and its line") {
  // These are stray, overlong, surrogates, above U+10FFFF, and cut short.
  const std::string bad =
      GENERATE(as<std::string>{}, "\x80", "\xFF", "\xC1\xBF", "\xE0\x9F\xBF", "\xF0\x8F\xBF\xBF",
               "\xED\xA0\x80", "\xED\xBF\xBF", "\xF4\x90\x80\x80", "\xF7\xBF\xBF\xBF",
               "\xF8\x88\x80\x80\x80", "\xFC\x84\x80\x80\x80\x80", "\xC3", "\xF0\x9F\x94");
  const std::string reason =
      fmt::format("byte 0x{:02X} is not UTF-8 or UTF-16 text", static_cast<unsigned char>(bad[0]));
  for (const char* after : {"", "\nz"})
    CHECK_THROWS_WITH(decode_text("a\r\nb\r" + bad + after, "f"), refusal_at(3, reason));
}

TEST_CASE("of a zero byte and a malformed one, the first is reported") {
  CHECK_THROWS_WITH(decode_text("one\rtwo\0\n\xFF"s, "f"),
                    refusal_at(2, "a zero byte: not UTF-8 or UTF-16 text"));
  CHECK_THROWS_WITH(decode_text("one\rtwo\xFF\n\0"s, "f"), ContainsSubstring("f:2: byte 0xFF"));
}

TEST_CASE("malformed UTF-16 is refused with its line") {
  const bool big_endian = GENERATE(false, true);
  const auto decode = [&](const std::u16string& units, const char* bytes = "") {
    return decode_text(as_utf16(u"\uFEFFz\r\n" + units, big_endian) + bytes, "f");
  };
  const std::string half = refusal_at(2, "the UTF-16 text has half of a surrogate pair");
  const std::string cut = refusal_at(2, "the UTF-16 text ends in mid-character");
  CHECK_THROWS_WITH(decode({0xD800, u'\n'}), half);
  CHECK_THROWS_WITH(decode({0xDC00, 0xD800}), half);
  CHECK_THROWS_WITH(decode({0xD800}), cut);
  CHECK_THROWS_WITH(decode({0xD800}, "z"), cut);
  CHECK_THROWS_WITH(decode({}, "z"), cut);
  CHECK_THROWS_WITH(decode({u'z', 0}), ContainsSubstring("f:2: a zero byte"));
}

TEST_CASE("append_utf8 encodes each length, and a lone surrogate") {
  std::string text = "z";
  for (const char32_t code : {0x7FU, 0x80U, 0x800U, 0xD800U, 0x10000U}) append_utf8(text, code);
  CHECK(text == "z\x7F\xC2\x80\xE0\xA0\x80\xED\xA0\x80\xF0\x90\x80\x80");
}

TEST_CASE("a file is read up to its limit") {
  const ScratchFolder folder;
  const auto path = folder.path() / "file";
  CHECK_THROWS_WITH(read_text_file(path), ContainsSubstring("file: cannot read it"));
  std::ofstream(path) << "a\r\n";
  CHECK(read_text_file(path) == "a\n");
  CHECK(read_file_bytes(path, 3) == "a\r\n");
  CHECK_THROWS_AS(read_file_bytes(path, 2), BadTextFile);
}

}  // namespace
}  // namespace locklab
