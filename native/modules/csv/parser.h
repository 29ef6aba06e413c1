// RFC 4180, with any delimiter and any line end. It knows nothing of headers or encodings.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "modules/csv/input.h"
#include "modules/csv/problem.h"

namespace forklite::modules::csv {

struct Record {
  struct Field {
    size_t end;  // In `text`.
    bool quoted;
  };

  std::string text;  // The fields, each followed by a NUL.
  std::vector<Field> fields;
  int64_t line = 0;  // On which it starts.

  [[nodiscard]] size_t size() const { return fields.size(); }

  [[nodiscard]] std::string_view operator[](size_t index) const {
    const size_t start = index == 0 ? 0 : fields[index - 1].end + 1;
    return {text.data() + start, fields[index].end - start};
  }

  // The number of fields up to the last that has anything in it, if only quotes.
  [[nodiscard]] size_t filled() const {
    size_t count = size();
    while (count > 0 && !fields[count - 1].quoted && (*this)[count - 1].empty()) --count;
    return count;
  }
};

class Parser {
 public:
  static constexpr size_t kMaxFields = 32767;

  Parser(Input& input, size_t maxRowBytes) : input_(input), maxRowBytes_(maxRowBytes) {}

  void setDelimiter(char delimiter) { delimiter_ = delimiter; }

  // False at the end, or with a problem.
  bool read(Record& record);

  // Quotes mean nothing in such a line. False if there was none.
  bool skipLine();

  [[nodiscard]] int64_t line() const { return line_; }
  [[nodiscard]] const std::optional<Problem>& problem() const { return problem_; }

 private:
  bool readBare(Record& record);
  bool readQuoted(Record& record);
  bool take(Record& record, std::string_view bytes);
  bool accept(char expected);
  bool fail(Problem problem);

  Input& input_;
  size_t maxRowBytes_;
  char delimiter_ = ',';
  int64_t line_ = 1;
  std::optional<Problem> problem_;
};

}  // namespace forklite::modules::csv
