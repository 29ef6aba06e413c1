// The rows of a CSV file as people save them, in UTF-8. It serves the virtual table and the import.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "modules/csv/input.h"
#include "modules/csv/parser.h"

namespace forklite::modules::csv {

// What is not given is guessed.
struct Options {
  static constexpr size_t kDefaultRowBytes = size_t{16} << 20;
  static constexpr size_t kMostRowBytes = size_t{256} << 20;

  Encoding encoding = Encoding::Unknown;
  std::optional<char> delimiter;
  std::optional<int64_t> skip;
  bool expectsHeader = false;  // Only then can there be a title.
  bool keepsBlank = false;
  size_t maxRowBytes = kDefaultRowBytes;
};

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

  [[nodiscard]] const Record& row() const { return row_; }
  [[nodiscard]] const std::optional<Problem>& problem() const { return problem_; }

  // Names from the current row that differ from each other: c0, c1, ... where it has none.
  [[nodiscard]] std::vector<std::string> namesFromRow(size_t count) const;

  [[nodiscard]] char delimiter() const { return delimiter_; }
  [[nodiscard]] Encoding encoding() const { return encoding_; }
  [[nodiscard]] int64_t bytesRead() const { return input_.bytesRead(); }
  [[nodiscard]] int64_t skippedLines() const { return skippedLines_; }
  [[nodiscard]] int64_t blankRows() const { return blankRows_; }

 private:
  void findLayout(const Options& options);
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
  char delimiter_ = ',';
  bool keepsBlank_;
};

}  // namespace forklite::modules::csv
