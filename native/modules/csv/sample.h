// The start of a file, as one dialect reads it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "modules/csv/field_kind.h"
#include "modules/csv/parser.h"
#include "modules/csv/text.h"

namespace forklite::modules::csv {

struct Sample {
  std::string_view text;
  bool isWholeFile;
};

// Its line is counted from the sample's start.
struct SampleRow : Record {
  std::vector<FieldKind> kinds;
  bool followsBlank = false;
  bool isBroken = false;  // Its quotes are wrong. The whole line is then its one field.

  [[nodiscard]] FieldKind kindAt(size_t index) const {
    return index < kinds.size() ? kinds[index] : FieldKind::Missing;
  }
  [[nodiscard]] std::string_view trimmedAt(size_t index) const {
    return index < size() ? trimmed((*this)[index]) : std::string_view();
  }
  [[nodiscard]] bool hasValue() const { return std::ranges::any_of(kinds, isValue); }
};

using SampleRows = std::span<const SampleRow>;

// The first rows that are not blank.
std::vector<SampleRow> rowsOf(Sample sample, const Dialect& dialect);

// The part of the rows, from 0 to 1, for which `holds`. Of no rows it is 1.
template <typename Predicate>
double shareOf(SampleRows rows, Predicate holds) {
  if (rows.empty()) return 1;
  return static_cast<double>(std::ranges::count_if(rows, holds)) / static_cast<double>(rows.size());
}

}  // namespace forklite::modules::csv
