// Turns the fields of a row into the values for its columns.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "modules/csv/decimal_mark.h"
#include "modules/csv/reader.h"
#include "modules/csv/schema.h"
#include "protocol.h"

namespace forklite::modules::csv {

struct ValueRules {
  std::optional<std::string> null{};  // The unquoted text that stands for NULL.
  char decimalMark = '\0';
  bool allowsLoss = false;   // Such as that of the zeros of 007.
  bool refusesText = false;  // In a column for numbers.

  [[nodiscard]] bool isNull(const Record& row, size_t index) const {
    return index >= row.size() || (null && !row.fields[index].quoted && row[index] == *null);
  }
};

// Fields of one column that the user should hear of, and the first of them.
struct Notice {
  int64_t count = 0;
  int64_t line = 0;
  std::string field;
};

class Converter {
 public:
  // Text, with numbers as SQLite reads them, or nothing for NULL.
  using Value = std::optional<std::string_view>;
  using Notices = std::map<std::pair<size_t, CsvNotice>, Notice>;

  Converter(std::vector<Column> columns, ValueRules rules);

  // False with a problem.
  bool convert(Reader& reader);

  // One for each column. They last as long as the reader's row.
  [[nodiscard]] const std::vector<Value>& values() const { return values_; }
  [[nodiscard]] const std::optional<Problem>& problem() const { return problem_; }
  [[nodiscard]] const Notices& notices() const { return notices_; }
  [[nodiscard]] char decimalMark() const { return decimalMark_.mark(); }

 private:
  bool readNumber(Reader& reader, size_t index);
  bool keepText(const Record& row, size_t index);
  bool requireExact(const Record& row, size_t index);
  void note(CsvNotice kind, const Record& row, size_t index);
  bool refuse(const Record& row, size_t index, const char* cause, const char* option, int code);

  std::vector<Column> columns_;
  ValueRules rules_;
  DecimalMark decimalMark_;
  std::vector<Value> values_;
  std::vector<std::string> rewritten_;
  Notices notices_;
  std::optional<Problem> problem_;
};

}  // namespace forklite::modules::csv
