#include "modules/csv/resemblance.h"

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "modules/csv/text.h"

namespace forklite::modules::csv {
namespace {

using Fields = std::vector<std::string_view>;

Fields fieldsOf(SampleRows rows, size_t column) {
  Fields fields;
  for (const SampleRow& row : rows) {
    if (row.kindAt(column) != FieldKind::Missing) fields.push_back(row.trimmedAt(column));
  }
  return fields;
}

// Four in five, of at least two.
template <typename Predicate>
bool holdsForMost(const Fields& fields, Predicate holds) {
  return fields.size() >= 2 && std::ranges::count_if(fields, holds) * 5 >= std::ssize(fields) * 4;
}

bool isLower(char each) { return each >= 'a' && each <= 'z'; }
bool hasDigit(std::string_view field) { return std::ranges::any_of(field, isDigit); }
bool isInCapitals(std::string_view field) {
  return std::ranges::any_of(field, isLetter) && std::ranges::none_of(field, isLower);
}

// Each number becomes 0, and each run of words becomes a.
std::string patternOf(std::string_view field) {
  std::string pattern;
  for (const char each : field) {
    const char symbol = isDigit(each) ? '0' : isLetter(each) || (each & 0x80) != 0 ? 'a' : each;
    if (symbol == 'a' && pattern.ends_with("a ")) pattern.pop_back();
    if (symbol == '0' && pattern.ends_with("0 ")) pattern.pop_back();
    if (!pattern.ends_with(symbol)) pattern.push_back(symbol);
  }
  return pattern;
}

// Such as 2 kg, (555) 123-4567 or Jan 5, 2024. Names are numbered too, as Q1 and Address 2 are.
bool sharesPattern(std::string_view field, const Fields& below) {
  const std::string pattern = patternOf(field);
  const bool isNumberedWord = isOneOf(pattern, {"a0", "a 0", "a_0", "a-0", "a.0", "a#0", "a0a"});
  if (!hasDigit(field) || (isNumberedWord && std::ranges::count_if(field, isDigit) < 5))
    return false;
  return holdsForMost(below, [&](std::string_view each) { return patternOf(each) == pattern; });
}

// Such as AD above AE, AF and AL, or row 1 above row 2.
bool beginsSortedCodes(std::string_view field, const Fields& below) {
  const auto isSuchCode = [&](std::string_view each) {
    if (hasDigit(field)) return each.size() == field.size() && patternOf(each) == patternOf(field);
    return each.size() == field.size() && isInCapitals(each) && isInCapitals(field);
  };
  return below.size() >= (hasDigit(field) ? 3U : 5U) && field[0] == below[0][0] &&
         field < below[0] && std::ranges::is_sorted(below) && holdsForMost(below, isSuchCode);
}

// Such as img/oak.png above img/elm.png. A name may well be Item no. above Item 1.
bool sharesPrefix(std::string_view field, const Fields& below) {
  const size_t mark = field.find_first_of("-./:\\");
  if (mark == std::string_view::npos || mark + 1 == field.size()) return false;
  const std::string_view prefix = field.substr(0, mark + 1);
  const auto hasPrefix = [&](std::string_view each) { return each.starts_with(prefix); };
  const auto isNumbered = [&](std::string_view each) { return hasDigit(each) && !hasDigit(field); };
  return holdsForMost(below, hasPrefix) && !holdsForMost(below, isNumbered);
}

// It is one of a few values that the column repeats, or begins a run of them.
bool isRepeatedValue(std::string_view field, const Fields& below) {
  const auto count = std::ranges::count(below, field);
  if (count >= 2 && below[0] == field) return true;
  const auto recurs = [&](std::string_view each) {
    return each == field || std::ranges::count(below, each) > 1;
  };
  return count >= 1 && below.size() >= 3 && holdsForMost(below, recurs);
}

// As in a list of phrases that have yet to be translated.
bool equalsNeighbour(SampleRows rows, size_t column) {
  const auto hasTwins = [&](const SampleRow& row) {
    return !row.trimmedAt(column).empty() && row.trimmedAt(column) == row.trimmedAt(column + 1);
  };
  return rows.size() > 2 && hasTwins(rows[0]) && shareOf(rows.subspan(1), hasTwins) >= 0.5;
}

bool standsOut(std::string_view field, const Fields& below) {
  const auto differsIn = [&](auto trait) {
    return below.size() >= 3 && std::ranges::all_of(below, [&](std::string_view each) {
             return trait(each) == trait(below[0]) && trait(each) != trait(field);
           });
  };
  return differsIn(hasDigit) || differsIn(isInCapitals) ||
         differsIn([](std::string_view each) { return isLower(each[0]); }) ||
         (below.size() >= 8 && differsIn([](std::string_view each) { return each.size(); }));
}

}  // namespace

bool resemblesRowsBelow(SampleRows rows) {
  const SampleRow& first = rows[0];
  // Where tables were joined, the header recurs.
  const auto isRepeat = [&](const SampleRow& row) {
    return equalIgnoringCase(trimmed(row.text, {"\0", 1}), trimmed(first.text, {"\0", 1}));
  };
  if (std::ranges::any_of(rows.subspan(1), isRepeat)) return false;
  size_t alike = 0;
  for (size_t column = 0; column < first.size(); ++column) {
    if (first.kinds[column] != FieldKind::Text) continue;
    const std::string_view field = first.trimmedAt(column);
    const Fields below = fieldsOf(rows.subspan(1), column);
    if (standsOut(field, below)) return false;
    if (sharesPattern(field, below) || beginsSortedCodes(field, below) ||
        sharesPrefix(field, below) || isRepeatedValue(field, below) ||
        equalsNeighbour(rows, column))
      ++alike;
  }
  // Among many columns, one may be alike by chance.
  return alike > 0 && alike * 5 >= first.filled();
}

}  // namespace forklite::modules::csv
