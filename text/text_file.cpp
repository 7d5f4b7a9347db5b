#include "text/text_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <fstream>
#include <optional>
#include <system_error>

namespace locklab {
namespace {

enum class ByteOrder : std::uint8_t { Little, Big };

constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";
constexpr char32_t kHighSurrogates = 0xD800;
constexpr char32_t kLowSurrogates = 0xDC00;
constexpr char32_t kPastSurrogates = 0xE000;
constexpr char32_t kLastCodePoint = 0x10FFFF;
// The first code point that needs 1, 2, 3 and 4 bytes of UTF-8.
constexpr std::array<char32_t, 4> kFirstOfLength = {0, 0x80, 0x800, 0x10000};

[[noreturn]] void refuse_text(std::string_view file_name, std::string_view text_before,
                              std::string_view reason) {
  const auto line = std::count(text_before.begin(), text_before.end(), '\n') + 1;
  throw BadTextFile(fmt::format("{}:{}: {}; save the file as UTF-8", file_name, line, reason));
}

char32_t byte_at(std::string_view bytes, std::size_t at) {
  return static_cast<unsigned char>(bytes[at]);
}

// Without a mark, UTF-16 shows in the zero halves of its ASCII characters.
std::optional<ByteOrder> utf16_order(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE")) return ByteOrder::Little;
  if (bytes.starts_with("\xFE\xFF")) return ByteOrder::Big;
  std::array<std::size_t, 2> zeros{};
  for (std::size_t at = 0; at < bytes.size(); ++at) zeros[at % 2] += bytes[at] == '\0' ? 1 : 0;
  if (std::max(zeros[0], zeros[1]) * 8 <= bytes.size()) return std::nullopt;
  return zeros[1] > zeros[0] ? ByteOrder::Little : ByteOrder::Big;
}

std::string from_utf16(std::string_view bytes, ByteOrder order, std::string_view file_name) {
  std::string text;
  const auto take_unit = [&]() -> char32_t {
    if (bytes.size() < 2) refuse_text(file_name, text, "the UTF-16 text ends in mid-character");
    const std::size_t high = order == ByteOrder::Big ? 0 : 1;
    const char32_t unit = (byte_at(bytes, high) << 8) | byte_at(bytes, 1 - high);
    bytes.remove_prefix(2);
    return unit;
  };
  while (!bytes.empty()) {
    char32_t code = take_unit();
    if (code >= kHighSurrogates && code < kPastSurrogates) {
      const char32_t low = take_unit();
      if (code >= kLowSurrogates || low < kLowSurrogates || low >= kPastSurrogates) {
        refuse_text(file_name, text, "the UTF-16 text has half of a surrogate pair");
      }
      code = 0x10000 + ((code - kHighSurrogates) << 10) + (low - kLowSurrogates);
    }
    append_utf8(text, code);
  }
  return text;
}

// The length of the character that `text` starts with, or 0 if it is not well-formed UTF-8.
std::size_t utf8_length(std::string_view text) {
  char32_t code = byte_at(text, 0);
  if (code < 0x80) return 1;
  std::size_t length = 0;
  while (((code << length) & 0x80) != 0) ++length;
  if (length < 2 || length > 4 || length > text.size()) return 0;
  code &= 0x7FU >> length;
  for (std::size_t at = 1; at < length; ++at) {
    if ((byte_at(text, at) & 0xC0) != 0x80) return 0;
    code = (code << 6) | (byte_at(text, at) & 0x3F);
  }
  const bool surrogate = code >= kHighSurrogates && code < kPastSurrogates;
  return code < kFirstOfLength[length - 1] || code > kLastCodePoint || surrogate ? 0 : length;
}

std::string normalise_utf8(std::string_view rest, std::string_view file_name) {
  while (rest.starts_with(kUtf8Mark)) rest.remove_prefix(kUtf8Mark.size());
  std::string text;
  text.reserve(rest.size());
  while (!rest.empty()) {
    if (rest.front() == '\0') refuse_text(file_name, text, "a zero byte: not UTF-8 or UTF-16 text");
    if (rest.front() == '\r') {
      text += '\n';
      rest.remove_prefix(rest.starts_with("\r\n") ? 2 : 1);
      continue;
    }
    const std::size_t length = utf8_length(rest);
    if (length == 0) {
      const auto byte = static_cast<unsigned>(byte_at(rest, 0));
      refuse_text(file_name, text, fmt::format("byte 0x{:02X} is not UTF-8 or UTF-16 text", byte));
    }
    text += rest.substr(0, length);
    rest.remove_prefix(length);
  }
  return text;
}

}  // namespace

void append_utf8(std::string& text, char32_t code) {
  constexpr std::array<char32_t, 4> kLeads = {0, 0xC0, 0xE0, 0xF0};
  std::size_t tail = 3;
  while (code < kFirstOfLength[tail]) --tail;
  text += static_cast<char>(kLeads[tail] | (code >> (6 * tail)));
  while (tail-- > 0) text += static_cast<char>(0x80 | ((code >> (6 * tail)) & 0x3F));
}

std::string decode_text(std::string_view bytes, std::string_view file_name) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.starts_with("\0\0\xFE\xFF"sv)) {
    refuse_text(file_name, {}, "UTF-32 is not supported");
  }
  if (const auto order = utf16_order(bytes)) {
    return normalise_utf8(from_utf16(bytes, *order, file_name), file_name);
  }
  return normalise_utf8(bytes, file_name);
}

std::string read_file_bytes(const std::filesystem::path& path, std::size_t most_bytes) {
  const auto refuse_past_limit = [&](std::uintmax_t size) {
    if (size <= most_bytes) return;
    throw BadTextFile(
        fmt::format("{}: larger than the limit of {} MiB", path.string(), most_bytes >> 20));
  };
  std::error_code no_size;  // as for a pipe, which is measured as it is read
  const std::uintmax_t size_on_disk = std::filesystem::file_size(path, no_size);
  if (!no_size) refuse_past_limit(size_on_disk);
  std::ifstream file(path, std::ios::binary);
  std::string bytes;
  std::array<char, 1 << 16> block{};
  while (file) {
    file.read(block.data(), block.size());
    const auto count = static_cast<std::size_t>(file.gcount());
    refuse_past_limit(bytes.size() + count);
    bytes.append(block.data(), count);
  }
  if (!file.eof()) {
    const std::string reason = std::generic_category().message(errno);
    throw BadTextFile(fmt::format("{}: cannot read it: {}", path.string(), reason));
  }
  return bytes;
}

std::string read_text_file(const std::filesystem::path& path) {
  return decode_text(read_file_bytes(path), path.string());
}

}  // namespace locklab
