#include "modules/csv/header.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "modules/csv/column_names.h"
#include "modules/csv/resemblance.h"
#include "modules/csv/text.h"

namespace forklite::modules::csv {
namespace {

enum class Vote : uint8_t { None, Name, Year, Data };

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
  const std::string_view field = first.trimmedAt(column);
  if (!isYear(field)) return false;
  const auto hasYear = [&](const SampleRow& row) { return isYear(row.trimmedAt(column)); };
  const auto hasFraction = [&](const SampleRow& row) {
    return row.trimmedAt(column).find_first_of(".,") != std::string_view::npos;
  };
  const auto isOtherYear = [&](size_t index) {
    return isYear(first.trimmedAt(index)) && first.trimmedAt(index) != field;
  };
  if (!below.empty() && shareOf(below, hasYear) > 0.5) return false;
  return isOtherYear(column + 1) || (column > 0 && isOtherYear(column - 1)) ||
         shareOf(below, hasFraction) == 1;
}

// Such as AB-1042 above CD-2210.
bool isCodeLikeColumn(std::string_view field, SampleRows below, size_t column) {
  const auto shape = [](char each) { return isDigit(each) ? '0' : isLetter(each) ? 'a' : each; };
  const auto hasSameShape = [&](const SampleRow& row) {
    return std::ranges::equal(field, row.trimmedAt(column), {}, shape, shape);
  };
  return below.size() >= 2 && std::ranges::count_if(field, isDigit) >= 3 &&
         shareOf(below, hasSameShape) >= 0.8;
}

bool repeats(const SampleRow& row, const SampleRow& first) {
  for (size_t column = 0; column < first.size(); ++column) {
    if (!equalIgnoringCase(row.trimmedAt(column), first.trimmedAt(column))) return false;
  }
  return true;
}

// A header that is repeated as a whole, where tables were joined, does not count.
bool recursInColumn(const SampleRow& first, SampleRows below, size_t column) {
  const auto count = std::ranges::count_if(below, [&](const SampleRow& row) {
    return row.trimmedAt(column) == first.trimmedAt(column) && !repeats(row, first);
  });
  return count >= 2 && count * 10 >= std::ssize(below);
}

// Programs that quote only text quote a name such as "10", and not the numbers below it.
bool isQuotedAsText(const SampleRow& first, SampleRows below, size_t column) {
  const auto isBare = [&](const SampleRow& row) {
    return column < row.size() && !row.fields[column].quoted;
  };
  return !below.empty() && std::ranges::all_of(first.fields, &Record::Field::quoted) &&
         !contains(first[column], ',') && std::ranges::all_of(below, isBare);
}

Vote voteOf(const SampleRow& first, SampleRows below, size_t column) {
  const FieldKind kind = first.kinds[column];
  if (kind == FieldKind::Missing) return Vote::None;
  const FieldKind kindBelow = kindOfColumn(below, column);
  if (kind == FieldKind::Text) {
    // A word that recurs among values stands for a missing one.
    if (isValue(kindBelow)) return recursInColumn(first, below, column) ? Vote::None : Vote::Name;
    const bool isData = recursInColumn(first, below, column) ||
                        isCodeLikeColumn(first.trimmedAt(column), below, column);
    return isData ? Vote::Data : Vote::None;
  }
  if (kind == FieldKind::Number && isQuotedAsText(first, below, column)) return Vote::Name;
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

std::optional<int> integerAt(const SampleRow& row, size_t column) {
  const std::string_view field = row.trimmedAt(column);
  const char* const end = std::to_address(field.end());
  int value = 0;
  const auto [stop, error] = std::from_chars(std::to_address(field.begin()), end, value);
  return error == std::errc() && stop == end ? std::optional(value) : std::nullopt;
}

// Whether three or more whole numbers follow its words, and rise by one step.
bool countsUp(const SampleRow& row) {
  std::vector<int64_t> numbers;
  for (size_t column = 0; column < row.filled(); ++column) {
    if (const auto number = integerAt(row, column))
      numbers.push_back(*number);
    else if (!numbers.empty() && row.kinds[column] != FieldKind::Text)
      return false;
  }
  if (numbers.size() < 3 || numbers[1] <= numbers[0]) return false;
  const auto breaksStep = [&](int64_t a, int64_t b) { return b - a != numbers[1] - numbers[0]; };
  return std::ranges::adjacent_find(numbers, breaksStep) == numbers.end();
}

// Whether a column has only a few values, which it repeats, and the first row has another.
bool headsRepetitiveColumn(SampleRows rows) {
  const SampleRows below = rows.subspan(1);
  for (size_t column = 0; column < rows[0].size() && below.size() >= 2; ++column) {
    const auto isCommon = [&](const SampleRow& row) {
      const auto count =
          std::ranges::count(below, row.trimmedAt(column),
                             [&](const SampleRow& each) { return each.trimmedAt(column); });
      return count >= 2 && count * 10 >= std::ssize(below);
    };
    const auto isOtherValue = [&](const SampleRow& row) {
      return !row.trimmedAt(column).empty() && row.trimmedAt(column) != rows[0].trimmedAt(column);
    };
    if (rows[0].kinds[column] == FieldKind::Text && std::ranges::all_of(below, isOtherValue) &&
        std::ranges::all_of(below, isCommon))
      return true;
  }
  return false;
}

// Days, weeks or sizes, as in Model,36,38,40. In a row of data they would be chance.
bool isScale(SampleRows rows) {
  return rows.size() > 1 && !isValue(rows[0].kinds[0]) && countsUp(rows[0]) &&
         std::ranges::none_of(rows.subspan(1), countsUp);
}

}  // namespace

HeaderEvidence weighHeader(SampleRows rows) {
  if (rows.empty()) return {};
  if (numbersItsColumns(rows[0]) || isScale(rows)) return {.names = rows[0].size()};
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

bool lacksHeader(SampleRows rows) {
  if (rows.empty()) return false;
  if (!rows[0].hasValue() && (hasUsualName(rows) || headsRepetitiveColumn(rows))) return false;
  const HeaderEvidence evidence = weighHeader(rows);
  return evidence.saysData() || (evidence.names == 0 && resemblesRowsBelow(rows));
}

}  // namespace forklite::modules::csv
