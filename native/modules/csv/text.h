// Tests on ASCII that do not depend on the locale.
#pragma once

#include <algorithm>
#include <initializer_list>
#include <string_view>

namespace forklite::modules::csv {

// What SQLite allows around a number.
constexpr std::string_view kWhiteSpace = " \t\n\v\f\r";

constexpr bool isDigit(char each) { return each >= '0' && each <= '9'; }
constexpr char lowered(char each) {
  return each >= 'A' && each <= 'Z' ? static_cast<char>(each - 'A' + 'a') : each;
}
constexpr bool isLetter(char each) { return lowered(each) >= 'a' && lowered(each) <= 'z'; }
constexpr bool isLineEnd(char each) { return each == '\n' || each == '\r'; }

// For a few characters this is quicker than a call of memchr.
constexpr bool isAmong(char character, std::string_view few) {
  return std::ranges::any_of(few, [=](char each) { return each == character; });
}

constexpr std::string_view trimmed(std::string_view text, std::string_view space = kWhiteSpace) {
  while (!text.empty() && isAmong(text.front(), space)) text.remove_prefix(1);
  while (!text.empty() && isAmong(text.back(), space)) text.remove_suffix(1);
  return text;
}

template <typename Part>
constexpr bool contains(std::string_view text, const Part& part) {
  return text.find(part) != std::string_view::npos;
}

inline bool equalIgnoringCase(std::string_view a, std::string_view b) {
  return std::ranges::equal(a, b, {}, lowered, lowered);
}

inline bool isOneOf(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(words, [&](auto each) { return equalIgnoringCase(word, each); });
}

}  // namespace forklite::modules::csv
