// Finds the header below a title, comments, or lines such as `Account;1234`.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>

#include "modules/csv/problem.h"
#include "modules/csv/sample.h"

namespace forklite::modules::csv {

struct Preamble {
  size_t rows = 0;
  std::optional<Problem> doubt{};  // Set if they may be part of the table after all.
};

Preamble findPreamble(SampleRows rows, char delimiter);

// The rows above the first that has several of these names, and no others.
std::optional<size_t> findNamedHeader(SampleRows rows, std::span<const std::string> names);

}  // namespace forklite::modules::csv
