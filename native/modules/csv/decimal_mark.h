// Settles on one decimal mark for a whole file.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "modules/csv/numbers.h"
#include "modules/csv/reader.h"
#include "modules/csv/schema.h"

namespace forklite::modules::csv {

class DecimalMark {
 public:
  enum class Reading : uint8_t {
    Point,
    Comma,
    AssumedPoint,  // Nothing in the file tells, but its kind makes a point likely.
    Text,          // It has a decimal comma, in a file of points.
    Ambiguous,
    Mixed,  // The file has both marks.
  };

  // @param stated A point, a comma, or NUL if the user has not said.
  explicit DecimalMark(char stated) : mark_(stated), hasLookedAhead_(stated != '\0') {}

  // How to read a number of the reader's current row. The first that depends on the mark makes it
  // look through the rest of the file's columns for numbers.
  Reading judge(std::string_view field, Notation notation, Reader& reader,
                std::span<const Column> columns);

  // NUL while no number has shown it.
  [[nodiscard]] char mark() const { return mark_ == '\0' && points_ > 0 ? '.' : mark_; }

 private:
  void lookAhead(Reader& reader, std::span<const Column> columns);
  Reading assume(std::string_view field, const Reader& reader);

  char mark_;
  bool hasLookedAhead_;
  bool hasAssumed_ = false;
  // The numbers that only one mark explains.
  int64_t points_ = 0;
  int64_t commas_ = 0;
};

}  // namespace forklite::modules::csv
