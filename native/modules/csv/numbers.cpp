#include "modules/csv/numbers.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string>

namespace forklite::modules::csv {
namespace {

constexpr size_t kSafeDigits = 15;  // A double keeps any decimal of so many.
constexpr size_t kMostDigits = 40;

bool isDigit(char each) { return each >= '0' && each <= '9'; }

std::string_view takeDigits(std::string_view& text) {
  const std::string_view digits(text.begin(), std::ranges::find_if_not(text, isDigit));
  text.remove_prefix(digits.size());
  return digits;
}

bool take(std::string_view& text, std::string_view oneOf) {
  if (text.empty() || oneOf.find(text.front()) == std::string_view::npos) return false;
  text.remove_prefix(1);
  return true;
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

bool losesAsNumber(std::string_view text, bool isRealColumn) {
  constexpr std::string_view kSpace = " \t\n\v\f\r";
  while (take(text, kSpace)) {
  }
  const std::string_view number = text;
  take(text, "+-");
  const std::string_view whole = takeDigits(text);
  const bool hasPoint = take(text, ".");
  const std::string_view fraction = takeDigits(text);
  const bool hasExponent = take(text, "eE");
  if (hasExponent) take(text, "+-");
  const bool isNumber =
      whole.size() + fraction.size() > 0 && (!hasExponent || !takeDigits(text).empty());
  if (!isNumber || text.find_first_not_of(kSpace) != std::string_view::npos) return false;

  if (number.starts_with('+') || (whole.size() > 1 && whole.starts_with('0'))) return true;
  if (!hasExponent && whole.size() + fraction.size() <= kSafeDigits) return false;
  if (!hasPoint && !hasExponent && !isRealColumn) {
    int64_t integer = 0;
    return std::from_chars(number.data(), number.data() + number.size(), integer).ec != std::errc();
  }
  return !survivesAsDouble(std::string(number), std::string(whole).append(fraction));
}

}  // namespace forklite::modules::csv
