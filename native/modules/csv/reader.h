// The rows of a CSV file as people save them, in UTF-8. It serves the virtual table and the import.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "modules/csv/input.h"
#include "modules/csv/options.h"
#include "modules/csv/parser.h"

namespace forklite::modules::csv {

inline std::string defaultName(size_t column) {
  return std::string("c").append(std::to_string(column));
}

class Reader {
 public:
  Reader(Input input, const Options& options);
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;

  // Moves to the next row, of which the header is the first. False at the end, or with a problem.
  bool next();

  // Another reader at the same row, which leaves this one where it is. Of a pipe it sees only the
  // next megabyte.
  Reader lookAhead();

  [[nodiscard]] const Record& row() const { return row_; }
  [[nodiscard]] const std::optional<Problem>& problem() const { return problem_; }

  // Names from the current row that differ from each other: c0, c1, ... where it has none.
  [[nodiscard]] std::vector<std::string> namesFromRow(size_t count) const;

  // Whether the first row is like those below it, and so unlike a header.
  [[nodiscard]] bool startsWithData() const { return startsWithData_; }

  [[nodiscard]] const Dialect& dialect() const { return parser_.dialect(); }
  [[nodiscard]] size_t width() const { return width_; }
  [[nodiscard]] std::string encodingName() const;
  [[nodiscard]] int64_t bytesRead() const { return input_.bytesRead(); }
  [[nodiscard]] int64_t skippedLines() const { return skippedLines_; }
  [[nodiscard]] int64_t blankRows() const { return blankRows_; }

 private:
  Reader(const Reader& original, Input rest);

  void findLayout(Options options);
  std::optional<char> takeSepLine();
  [[nodiscard]] bool isBlank() const;
  bool decode();
  bool refuseEncoding(std::string cause);

  Input input_;
  Parser parser_;
  Record row_;
  std::optional<Problem> problem_;
  Encoding encoding_;
  int64_t guessedOnLine_ = 0;  // The one that has decided the encoding, if one had to.
  int64_t skippedLines_ = 0;
  int64_t blankRows_ = 0;
  size_t width_ = 0;  // Of the first row.
  bool startsWithData_ = false;
  bool keepsBlank_;
};

}  // namespace forklite::modules::csv
