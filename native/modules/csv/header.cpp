#include "modules/csv/header.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>

#include "modules/csv/text.h"

namespace forklite::modules::csv {
namespace {

enum class Vote : uint8_t { None, Name, Year, Data };

std::string_view fieldAt(const SampleRow& row, size_t column) {
  return column < row.size() ? trimmed(row[column]) : std::string_view();
}

// The kind of four in five of its fields. Text if there is none, and Missing if it is empty.
FieldKind kindOfColumn(SampleRows rows, size_t column) {
  std::array<size_t, static_cast<size_t>(FieldKind::Boolean) + 1> counts{};
  for (const SampleRow& row : rows) ++counts[static_cast<size_t>(row.kindAt(column))];
  const size_t present = rows.size() - counts[0];
  if (present == 0) return FieldKind::Missing;
  const auto most = std::max_element(counts.begin() + 1, counts.end());
  return *most * 5 >= present * 4 ? static_cast<FieldKind>(most - counts.begin()) : FieldKind::Text;
}

bool isYear(std::string_view field) {
  return field.size() == 4 && std::ranges::all_of(field, isDigit) && field >= "1800" &&
         field <= "2100";
}

// One year above whole numbers could be an amount. Beside another, or above fractions, it is not.
bool isYearAsName(const SampleRow& first, SampleRows below, size_t column) {
  const std::string_view field = fieldAt(first, column);
  if (!isYear(field)) return false;
  const auto hasYear = [&](const SampleRow& row) { return isYear(fieldAt(row, column)); };
  const auto hasFraction = [&](const SampleRow& row) {
    return fieldAt(row, column).find_first_of(".,") != std::string_view::npos;
  };
  const auto isOtherYear = [&](size_t index) {
    return isYear(fieldAt(first, index)) && fieldAt(first, index) != field;
  };
  if (!below.empty() && shareOf(below, hasYear) > 0.5) return false;
  return isOtherYear(column + 1) || (column > 0 && isOtherYear(column - 1)) ||
         shareOf(below, hasFraction) == 1;
}

// Such as AB-1042 above CD-2210.
bool isCodeLikeColumn(std::string_view field, SampleRows below, size_t column) {
  const auto shape = [](char each) { return isDigit(each) ? '0' : isLetter(each) ? 'a' : each; };
  const auto hasSameShape = [&](const SampleRow& row) {
    return std::ranges::equal(field, fieldAt(row, column), {}, shape, shape);
  };
  return below.size() >= 2 && std::ranges::count_if(field, isDigit) >= 3 &&
         shareOf(below, hasSameShape) >= 0.8;
}

bool repeats(const SampleRow& row, const SampleRow& first) {
  for (size_t column = 0; column < first.size(); ++column) {
    if (!equalIgnoringCase(fieldAt(row, column), fieldAt(first, column))) return false;
  }
  return true;
}

// A header that is repeated as a whole, where tables were joined, does not count.
bool recursInColumn(const SampleRow& first, SampleRows below, size_t column) {
  const auto count = std::ranges::count_if(below, [&](const SampleRow& row) {
    return fieldAt(row, column) == fieldAt(first, column) && !repeats(row, first);
  });
  return count >= 2 && count * 10 >= std::ssize(below);
}

Vote voteOf(const SampleRow& first, SampleRows below, size_t column) {
  const FieldKind kind = first.kinds[column];
  if (kind == FieldKind::Missing) return Vote::None;
  const FieldKind kindBelow = kindOfColumn(below, column);
  if (kind == FieldKind::Text) {
    if (isValue(kindBelow)) return Vote::Name;
    const bool isData = recursInColumn(first, below, column) ||
                        isCodeLikeColumn(fieldAt(first, column), below, column);
    return isData ? Vote::Data : Vote::None;
  }
  if (isYearAsName(first, below, column)) return Vote::Year;
  if (kind == kindBelow || below.empty() || recursInColumn(first, below, column)) return Vote::Data;
  // Dates name columns of figures.
  return kind == FieldKind::Digits && kindBelow == FieldKind::Number ? Vote::Year : Vote::None;
}

// As pandas names columns that have no names: nothing above the index, and then 0, 1, 2.
bool numbersItsColumns(const SampleRow& row) {
  for (size_t column = 1; column < row.size(); ++column) {
    if (row[column] != std::to_string(column - 1)) return false;
  }
  return row.size() > 1 && row[0].empty();
}

}  // namespace

HeaderEvidence weighHeader(SampleRows rows) {
  if (rows.empty()) return {};
  if (numbersItsColumns(rows[0])) return {.names = rows[0].size()};
  HeaderEvidence evidence;
  size_t years = 0;
  for (size_t column = 0; column < rows[0].size(); ++column) {
    const Vote vote = voteOf(rows[0], rows.subspan(1), column);
    if (vote == Vote::Name) ++evidence.names;
    if (vote == Vote::Year) ++years;
    if (vote == Vote::Data) ++evidence.data;
    if (column == 0) evidence.startsWithData = vote == Vote::Data;
  }
  if (years > evidence.data) evidence.names += years;
  return evidence;
}

}  // namespace forklite::modules::csv
