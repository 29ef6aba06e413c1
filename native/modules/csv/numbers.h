#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace forklite::modules::csv {

// Which decimal mark makes a text a number.
enum class Notation : uint8_t {
  None,
  Either,     // 1500 or 1 500
  Point,      // 2.5 or 1,234,567
  Comma,      // 2,5 or 1.234.567
  Ambiguous,  // 1.500 or 1,500
};

Notation notationOf(std::string_view text);

// Writes a number as SQLite reads it, without groups and with a point. False if it is none.
bool rewriteNumber(std::string_view text, char decimalMark, std::string& plain);

// Whether a column with numeric affinity would store this text as a number that says less: without
// its leading zeros or its plus sign, or with fewer digits.
bool losesAsNumber(std::string_view text, bool isRealColumn);

}  // namespace forklite::modules::csv
