// The arguments of CREATE VIRTUAL TABLE ... USING csv(...).
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>

#include "modules/csv/converter.h"
#include "modules/csv/options.h"

namespace forklite::modules::csv {

struct Arguments {
  std::optional<std::string> filename;
  std::optional<std::string> data;
  std::optional<std::string> schema;
  std::optional<size_t> columns;
  std::optional<std::string> encoding;  // A label, which only the host can look up.
  Options options;
  ValueRules rules;

  // Returns what is wrong with them, or nothing.
  std::optional<std::string> parse(std::span<const char* const> arguments);
};

}  // namespace forklite::modules::csv
