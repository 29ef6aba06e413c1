#include "modules/csv/converter.h"

#include <algorithm>

#include "modules/csv/numbers.h"
#include "modules/csv/text.h"

namespace forklite::modules::csv {
namespace {

// Its start, in whole characters.
std::string excerptOf(std::string_view field) {
  constexpr size_t kShownBytes = 50;
  size_t length = std::min(field.size(), kShownBytes);
  while (length > 0 && length < field.size() && (field[length] & 0xC0) == 0x80) --length;
  return std::string(field.substr(0, length));
}

bool isShortInteger(std::string_view field) {
  constexpr size_t kSafeDigits = 15;
  return field.size() <= kSafeDigits && field[0] != '0' && std::ranges::all_of(field, isDigit);
}

bool needsRewriting(std::string_view number, char decimalMark) {
  return !std::ranges::all_of(number, [=](char each) {
    return isDigit(each) || each == '-' || (each == '.' && decimalMark == '.');
  });
}

}  // namespace

Converter::Converter(std::vector<Column> columns, ValueRules rules)
    : columns_(std::move(columns)),
      rules_(std::move(rules)),
      decimalMark_(rules_.decimalMark),
      values_(columns_.size()),
      rewritten_(columns_.size()) {}

bool Converter::convert(Reader& reader) {
  const Record& row = reader.row();
  for (size_t index = 0; index < columns_.size(); ++index) {
    if (rules_.isNull(row, index)) {
      values_[index].reset();
      continue;
    }
    values_[index] = row[index];
    const Column& column = columns_[index];
    if (column.affinity == Column::Affinity::Text) continue;
    if (!(column.takesNumbers ? readNumber(reader, index) : requireExact(row, index))) return false;
  }
  return true;
}

bool Converter::readNumber(Reader& reader, size_t index) {
  using Reading = DecimalMark::Reading;
  const Record& row = reader.row();
  const std::string_view field = row[index];
  const Notation notation = notationOf(field);
  if (notation == Notation::None) return keepText(row, index);

  if (notation == Notation::Either && isShortInteger(field)) return true;

  const Reading reading = decimalMark_.judge(field, notation, reader, columns_);
  if (reading == Reading::Text) return keepText(row, index);
  if (reading == Reading::Ambiguous) {
    return refuse(row, index,
                  "may have a decimal mark or a mark between thousands, and the file's other "
                  "numbers do not tell which",
                  "decimal", SQLITE_ERROR);
  }
  if (reading == Reading::Mixed) {
    if (rules_.decimalMark == '\0') {
      return refuse(row, index, "is one of numbers that have decimal points and decimal commas",
                    "decimal", SQLITE_ERROR);
    }
    if (needsRewriting(trimmed(field), '.')) return keepText(row, index);
    return rules_.allowsLoss ||
           refuse(row, index, "has no decimal comma, yet its column would take it for a number",
                  "numbers", SQLITE_MISMATCH);
  }
  if (reading == Reading::AssumedPoint) note(CsvNotice::AssumedPoint, row, index);
  const char mark = reading == Reading::Comma ? ',' : '.';
  if (needsRewriting(field, mark) && rewriteNumber(field, mark, rewritten_[index]))
    values_[index] = rewritten_[index];
  return requireExact(row, index);
}

bool Converter::keepText(const Record& row, size_t index) {
  // Where nothing stands for NULL, "" is how an export writes empty text.
  const bool isEmptyText = rules_.null && rules_.null->empty() && row.fields[index].quoted;
  if (columns_[index].allowsNull && trimmed(row[index]).empty() && !isEmptyText) {
    values_[index].reset();
    return true;
  }
  if (rules_.refusesText) {
    return refuse(row, index, "is not a number, and its column is for numbers", "invalidNumbers",
                  SQLITE_MISMATCH);
  }
  note(CsvNotice::Text, row, index);
  return true;
}

bool Converter::requireExact(const Record& row, size_t index) {
  const bool isReal = columns_[index].affinity == Column::Affinity::Real;
  return rules_.allowsLoss || !losesAsNumber(values_[index].value_or(""), isReal) ||
         refuse(row, index,
                "would be changed by its column, which is for numbers. In a TEXT column it would "
                "stay as it is",
                "numbers", SQLITE_MISMATCH);
}

void Converter::note(CsvNotice kind, const Record& row, size_t index) {
  Notice& notice = notices_[{index, kind}];
  if (notice.count++ > 0) return;
  notice.line = row.line;
  notice.field = excerptOf(row[index]);
}

bool Converter::refuse(const Record& row, size_t index, const char* cause, const char* option,
                       int code) {
  const std::string shown = row[index].empty() ? "which is empty" : excerptOf(row[index]);
  problem_ = {row.line, "field " + std::to_string(index + 1) + ", " + shown + ", " + cause, option,
              code};
  return false;
}

}  // namespace forklite::modules::csv
