// The arguments of CREATE VIRTUAL TABLE ... USING csv(...).
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>

#include "modules/csv/reader.h"

namespace forklite::modules::csv {

struct Arguments {
  std::optional<std::string> filename;
  std::optional<std::string> data;
  std::optional<std::string> schema;
  std::optional<size_t> columns;
  Options options;

  // Returns what is wrong with them, or nothing.
  std::optional<std::string> parse(std::span<const char* const> arguments);
};

}  // namespace forklite::modules::csv
