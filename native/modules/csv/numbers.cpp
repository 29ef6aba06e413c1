#include "modules/csv/numbers.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string>

#include "modules/csv/text.h"

namespace forklite::modules::csv {
namespace {

constexpr size_t kSafeDigits = 15;  // A double keeps any decimal of so many.
constexpr size_t kMostDigits = 40;

std::string_view takeDigits(std::string_view& text) {
  const std::string_view digits(text.begin(), std::ranges::find_if_not(text, isDigit));
  text.remove_prefix(digits.size());
  return digits;
}

bool take(std::string_view& text, std::string_view oneOf) {
  if (text.empty() || !isAmong(text.front(), oneOf)) return false;
  text.remove_prefix(1);
  return true;
}

bool takePrefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

// The other mark, a space, a no-break, narrow or thin one, or an apostrophe, if a digit follows.
std::string_view groupMarkAt(std::string_view text, char decimalMark) {
  if (text.empty() || text.front() == decimalMark) return {};
  if (isAmong(text.front(), "., '"))
    return text.substr(0, text.size() > 1 && isDigit(text[1]) ? 1 : 0);
  for (const std::string_view mark : {"\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x89", "\xE2\x80\x99"}) {
    if (text.starts_with(mark) && text.size() > mark.size() && isDigit(text[mark.size()]))
      return mark;
  }
  return {};
}

// Groups have three digits. In India all but the last have two.
bool takeGroups(std::string_view& text, std::string_view first, char decimalMark,
                std::string& plain) {
  const std::string_view mark = groupMarkAt(text, decimalMark);
  if (mark.empty()) return true;
  if (first.empty() || first.size() > 3 || first.front() == '0') return false;
  bool isWestern = true;
  bool isIndian = mark == "," && first.size() <= 2;
  while (takePrefix(text, mark)) {
    const std::string_view group = takeDigits(text);
    isWestern &= group.size() == 3;
    isIndian &= group.size() == (text.starts_with(mark) ? 2 : 3);
    plain += group;
  }
  return isWestern || isIndian;
}

bool survivesAsDouble(const std::string& text, std::string digits) {
  digits.erase(0, digits.find_first_not_of('0'));
  digits.erase(digits.find_last_not_of('0') + 1);
  if (digits.empty()) return true;
  const double value = std::abs(std::strtod(text.c_str(), nullptr));
  if (digits.size() > kMostDigits || value == 0 || std::isinf(value)) return false;
  std::array<char, 2 * kMostDigits> buffer{};
  static_cast<void>(std::snprintf(buffer.data(), buffer.size(), "%.*e",
                                  static_cast<int>(digits.size()) - 1, value));
  std::string printed = buffer.data();
  printed.erase(printed.find('e'));
  std::erase(printed, '.');
  return printed == digits;
}

}  // namespace

bool rewriteNumber(std::string_view text, char decimalMark, std::string& plain) {
  text = trimmed(text);
  plain.clear();
  if (take(text, "-") || takePrefix(text, "\xE2\x88\x92")) {
    plain += '-';
  } else if (take(text, "+")) {
    plain += '+';
  }
  const std::string_view whole = takeDigits(text);
  plain += whole;
  if (!takeGroups(text, whole, decimalMark, plain)) return false;
  if (take(text, {&decimalMark, 1})) {
    const std::string_view fraction = takeDigits(text);
    if (fraction.empty() && (whole.empty() || decimalMark == ',')) return false;
    plain.append(1, '.').append(fraction);
  } else if (whole.empty()) {
    return false;
  }
  const std::string_view exponent = text;
  if (take(text, "eE")) {
    take(text, "+-");
    if (takeDigits(text).empty()) return false;
    // A number with groups has no exponent, so 1.234e5 is not ambiguous.
    if (std::ranges::count_if(plain, isDigit) > std::ssize(whole) && !contains(plain, '.'))
      return false;
    plain += exponent;
  }
  return text.empty();
}

Notation notationOf(std::string_view text) {
  // Most numbers are digits with at most one mark.
  std::string_view rest = text.substr(text.starts_with('-') ? 1 : 0);
  const std::string_view whole = takeDigits(rest);
  if (!whole.empty() && rest.empty()) return Notation::Either;
  const bool hasPoint = rest.starts_with('.');
  const size_t decimals = take(rest, ".,") ? takeDigits(rest).size() : 0;
  if (!whole.empty() && decimals > 0 && rest.empty()) {
    if (decimals == 3 && whole.size() <= 3 && whole.front() != '0') return Notation::Ambiguous;
    return hasPoint ? Notation::Point : Notation::Comma;
  }

  std::string plain;
  // Where another mark follows the first group, that is the decimal mark.
  if (!whole.empty() && decimals == 3 && rest.starts_with(hasPoint ? ',' : '.')) {
    if (!rewriteNumber(text, rest.front(), plain)) return Notation::None;
    return hasPoint ? Notation::Comma : Notation::Point;
  }
  const bool fitsPoint = rewriteNumber(text, '.', plain);
  if (!rewriteNumber(text, ',', plain)) return fitsPoint ? Notation::Point : Notation::None;
  if (!fitsPoint) return Notation::Comma;
  return text.find_first_of(".,") == std::string_view::npos ? Notation::Either
                                                            : Notation::Ambiguous;
}

bool losesAsNumber(std::string_view text, bool isRealColumn) {
  if (!text.empty() && text.size() <= kSafeDigits && isDigit(text[0]) && text[0] != '0' &&
      std::ranges::none_of(text, [](char each) { return lowered(each) == 'e'; }))
    return false;
  text = trimmed(text);
  const std::string_view number = text;
  take(text, "+-");
  const std::string_view whole = takeDigits(text);
  const bool hasPoint = take(text, ".");
  const std::string_view fraction = takeDigits(text);
  const bool hasExponent = take(text, "eE");
  if (hasExponent) take(text, "+-");
  const bool isNumber =
      whole.size() + fraction.size() > 0 && (!hasExponent || !takeDigits(text).empty());
  if (!isNumber || !text.empty()) return false;

  if (number.starts_with('+') || (whole.size() > 1 && whole.starts_with('0'))) return true;
  if (!hasExponent && whole.size() + fraction.size() <= kSafeDigits) return false;
  if (!hasPoint && !hasExponent && !isRealColumn) {
    int64_t integer = 0;
    return std::from_chars(number.data(), number.data() + number.size(), integer).ec != std::errc();
  }
  return !survivesAsDouble(std::string(number), std::string(whole).append(fraction));
}

}  // namespace forklite::modules::csv
