// One way to read a sample, and how well that goes.
#pragma once

#include <array>
#include <vector>

#include "modules/csv/options.h"
#include "modules/csv/preamble.h"
#include "modules/csv/sample.h"

namespace forklite::modules::csv {

constexpr std::array kDelimiters = {',', ';', '\t', '|'};

struct Candidate {
  Dialect dialect;
  std::vector<SampleRow> rows;
  Preamble preamble;
  bool hasKnownNames = false;
  double fit = 0;  // From 0 to 1: how well the rows have the width of the header.

  // The quoting and spacing that suit this delimiter best.
  static Candidate of(Sample sample, char delimiter, const Options& options);

  [[nodiscard]] SampleRows table() const { return SampleRows(rows).subspan(preamble.rows); }
  [[nodiscard]] size_t width() const { return rows.empty() ? 0 : table()[0].size(); }

  // From 0 to 1: the fit, less something for lines that are left out, and for fields that look as
  // if another delimiter should have split them.
  [[nodiscard]] double score() const;
};

}  // namespace forklite::modules::csv
