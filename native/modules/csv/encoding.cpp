#include "modules/csv/encoding.h"

#include <sqlite3.h>

#include <algorithm>
#include <array>

#include "modules/csv/text.h"

namespace forklite::modules::csv {
namespace {

constexpr std::array kNames = {"", "utf-8", "utf-16le", "utf-16be", "windows-1252", ""};

// From 0x80 to 0x9F. The five that it lacks stand for themselves, as they do in browsers.
constexpr std::array<char16_t, 32> kWindows1252 = {
    0x20AC, 0x81,   0x201A, 0x192,  0x201E, 0x2026, 0x2020, 0x2021, 0x2C6,  0x2030, 0x160,
    0x2039, 0x152,  0x8D,   0x17D,  0x8F,   0x90,   0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x2DC,  0x2122, 0x161,  0x203A, 0x153,  0x9D,   0x17E,  0x178};

char32_t fromWindows1252(unsigned char byte) {
  return byte >= 0x80 && byte < 0xA0 ? static_cast<char32_t>(kWindows1252[byte - 0x80]) : byte;
}

void append(std::string& utf8, char32_t point) {
  if (point < 0x80) return utf8.push_back(static_cast<char>(point));
  const int rest = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  utf8.push_back(static_cast<char>((0xFF80U >> rest) | (point >> (6 * rest))));
  for (int shift = 6 * (rest - 1); shift >= 0; shift -= 6) {
    utf8.push_back(static_cast<char>(0x80 | ((point >> shift) & 0x3F)));
  }
}

// Accented letters and punctuation, which in Windows-1252 would be pairs that no language has.
bool hasCommonUtf8(std::string_view bytes) {
  const auto starts = [](char lead, char next) {
    return lead == '\xE2' ? next == '\x80'
                          : (lead == '\xC2' || lead == '\xC3') && (next & 0xC0) == 0x80;
  };
  return std::ranges::adjacent_find(bytes, starts) != bytes.end();
}

bool isSmallLetter(char each) {
  return (each >= 'a' && each <= 'z') || static_cast<unsigned char>(each) >= 0xE0;
}

// What letters of Windows-1250 and Mac Roman become in Windows-1252, where no word has them.
bool hasMisplacedCharacter(std::string_view bytes) {
  for (size_t at = 1; at + 1 < bytes.size(); ++at) {
    const char each = bytes[at];
    if ((each & 0x80) == 0) continue;
    const bool isInWord = (isLetter(bytes[at - 1]) || isSmallLetter(bytes[at - 1])) &&
                          at + 2 < bytes.size() && isSmallLetter(bytes[at + 1]) &&
                          isSmallLetter(bytes[at + 2]);
    // Superscripts for Polish letters, and capitals for a Mac's small ones.
    if (isInWord && isAmong(each, "\xB3\xB9\x8A\x8C\x8E\x9F")) return true;
    // A Czech consonant before a long vowel becomes two vowels.
    if (isAmong(each, "\xE8\xF8") && isAmong(bytes[at + 1], "\xE1\xED")) return true;
  }
  return false;
}

}  // namespace

const char* nameOf(Encoding encoding) { return kNames[static_cast<size_t>(encoding)]; }

std::optional<Encoding> encodingNamed(std::string_view name) {
  for (size_t i = 0; i < kNames.size(); ++i) {
    if (sqlite3_stricmp(std::string(name).c_str(), kNames[i]) == 0) return static_cast<Encoding>(i);
  }
  return std::nullopt;
}

Mark markOf(std::string_view start) {
  if (start.starts_with("\xEF\xBB\xBF")) return {Encoding::Utf8, 3};
  if (start.starts_with("\xFF\xFE")) return {Encoding::Utf16Le, 2};
  if (start.starts_with("\xFE\xFF")) return {Encoding::Utf16Be, 2};
  // Whatever the script, delimiters and line ends have a zero byte, and always on the same side.
  std::array<size_t, 2> separators{};
  constexpr size_t kLook = 4096;
  for (size_t at = 0; at + 1 < std::min(start.size(), kLook); at += 2) {
    for (const size_t side : {0, 1}) {
      const bool separates =
          std::string_view(",;\t\r\n").find(start[at + side]) != std::string_view::npos;
      if (separates && start[at + 1 - side] == '\0') ++separators[side];
    }
  }
  const auto isSeparator = [](char each) { return each == ',' || each == ';' || each == '\n'; };
  const auto all = static_cast<size_t>(std::ranges::count_if(start.substr(0, kLook), isSeparator));
  const size_t most = std::max(separators[0], separators[1]);
  if (most == 0 || most * 2 <= all) return {};
  return {separators[0] == most ? Encoding::Utf16Le : Encoding::Utf16Be, 0};
}

bool isUtf8(std::string_view bytes) {
  constexpr std::array<char32_t, 4> kLeast = {0, 0x80, 0x800, 0x10000};
  for (size_t at = 0; at < bytes.size();) {
    const auto lead = static_cast<unsigned char>(bytes[at++]);
    if (lead < 0x80) continue;
    const size_t rest = lead >= 0xF0 ? 3 : lead >= 0xE0 ? 2 : 1;
    if (lead < 0xC0 || lead > 0xF4 || rest > bytes.size() - at) return false;
    char32_t point = lead & (0x3FU >> rest);
    for (const size_t end = at + rest; at < end; ++at) {
      const auto byte = static_cast<unsigned char>(bytes[at]);
      if ((byte & 0xC0) != 0x80) return false;
      point = (point << 6) | (byte & 0x3F);
    }
    if (point < kLeast[rest] || point > 0x10FFFF || (point >> 11) == 0x1B) return false;
  }
  return true;
}

bool looksWestern(std::string_view bytes) {
  constexpr int kLongestRun = 3;
  if (hasCommonUtf8(bytes) || hasMisplacedCharacter(bytes)) return false;
  int run = 0;
  for (const char each : bytes) {
    const auto byte = static_cast<unsigned char>(each);
    run = byte < 0x80 ? 0 : run + 1;
    if (run > kLongestRun || (byte >= 0x80 && fromWindows1252(byte) < 0xA0)) return false;
  }
  return true;
}

void appendWindows1252(std::string& utf8, std::string_view bytes) {
  for (const char byte : bytes) append(utf8, fromWindows1252(static_cast<unsigned char>(byte)));
}

size_t appendUtf16(std::string& utf8, std::string_view bytes, Encoding order) {
  const size_t high = order == Encoding::Utf16Le ? 1 : 0;
  const auto unitAt = [&](size_t at) -> char32_t {
    return static_cast<unsigned char>(bytes[at + high]) << 8 |
           static_cast<unsigned char>(bytes[at + 1 - high]);
  };
  size_t at = 0;
  for (; at + 2 <= bytes.size(); at += 2) {
    char32_t point = unitAt(at);
    if ((point >> 10) == 0x36) {
      if (at + 4 > bytes.size()) break;
      if (const char32_t low = unitAt(at + 2); (low >> 10) == 0x37) {
        point = 0x10000 + ((point & 0x3FF) << 10) + (low & 0x3FF);
        at += 2;
      }
    }
    append(utf8, point);
  }
  return at;
}

}  // namespace forklite::modules::csv
