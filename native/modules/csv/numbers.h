#pragma once

#include <string_view>

namespace forklite::modules::csv {

// Whether a column with numeric affinity would store this text as a number that says less: without
// its leading zeros or its plus sign, or with fewer digits.
bool losesAsNumber(std::string_view text, bool isRealColumn);

}  // namespace forklite::modules::csv
