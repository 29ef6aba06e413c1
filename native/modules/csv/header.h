// Tells a header from data, by comparing each of its fields with the column below.
#pragma once

#include <cstddef>

#include "modules/csv/sample.h"

namespace forklite::modules::csv {

struct HeaderEvidence {
  size_t names = 0;  // Fields that are unlike their columns, as a word is above numbers.
  size_t data = 0;   // Those that are like them.
  bool startsWithData = false;

  [[nodiscard]] bool saysData() const {
    return data > 0 && (names == 0 || (startsWithData && data > names));
  }
};

// About the first of these rows.
HeaderEvidence weighHeader(SampleRows rows);

// Whether the first of these rows is too like the others to be taken for their header.
bool lacksHeader(SampleRows rows);

}  // namespace forklite::modules::csv
