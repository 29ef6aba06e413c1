// What the declaration of a column means for the fields that go to it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace forklite::modules::csv {

struct Column {
  // What SQLite makes of text that reads as a number.
  enum class Affinity : uint8_t { Text, Numeric, Real };

  Affinity affinity = Affinity::Text;
  bool takesNumbers = false;  // It is an integer, real or decimal, and no DATE or BOOLEAN.
  bool allowsNull = true;

  static Column of(std::string_view declaredType, bool allowsNull = true);
};

// The type of each column in a CREATE TABLE statement.
std::vector<std::string> declaredTypesIn(std::string_view sql);

}  // namespace forklite::modules::csv
