// RFC 4180, with any delimiter, quote and line end. It knows nothing of headers or encodings.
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

struct Dialect {
  char delimiter = ',';
  char quote = '"';  // NUL for none.
  bool backslashEscapes = false;
  bool isSpaced = false;        // A space follows each delimiter.
  std::optional<bool> trims{};  // Without it, only the spaces of `isSpaced` are dropped.
};

struct Record {
  struct Field {
    size_t end;  // In `text`.
    bool quoted;
    bool spaced;  // It began with a space in the file.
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

  Parser(Input& input, size_t maxRowBytes, int64_t line = 1)
      : input_(input), maxRowBytes_(maxRowBytes), line_(line) {}

  void setDialect(const Dialect& dialect) { dialect_ = dialect; }
  [[nodiscard]] const Dialect& dialect() const { return dialect_; }
  [[nodiscard]] size_t maxRowBytes() const { return maxRowBytes_; }

  // False at the end, or with a problem.
  bool read(Record& record);

  // Quotes mean nothing in such a line. False if there was none.
  bool skipLine();

  [[nodiscard]] int64_t line() const { return line_; }
  [[nodiscard]] const std::optional<Problem>& problem() const { return problem_; }

 private:
  bool readField(Record& record);
  bool passSpaces(bool isFirstField);
  [[nodiscard]] bool isQuotedField(std::string_view text) const;
  bool readBare(Record& record);
  bool readQuoted(Record& record);
  bool failAfterQuote(const Record& record);
  bool take(Record& record, std::string_view bytes);
  bool accept(char expected);
  bool fail(Problem problem);

  Input& input_;
  size_t maxRowBytes_;
  Dialect dialect_;
  int64_t line_;
  std::optional<Problem> problem_;
};

}  // namespace forklite::modules::csv
