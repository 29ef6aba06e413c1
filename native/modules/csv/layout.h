// Guesses from the start of a file what it does not say. docs/csv.md gives the rules.
#pragma once

#include <cstdint>
#include <optional>

#include "modules/csv/options.h"
#include "modules/csv/problem.h"
#include "modules/csv/sample.h"

namespace forklite::modules::csv {

// The lines in this are counted from the sample's start.
struct Layout {
  Dialect dialect;
  int64_t linesAbove = 0;  // The header.
  bool startsWithData = false;
  std::optional<Problem> doubt{};
};

Layout guessLayout(Sample sample, const Options& options);

}  // namespace forklite::modules::csv
