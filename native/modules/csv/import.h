#pragma once

#include <optional>
#include <utility>

#include "modules/csv/converter.h"
#include "modules/csv/reader.h"

namespace forklite::modules::csv {

// What an import keeps from one request to the next.
struct Import {
  Import(Input input, const Options& options, ValueRules valueRules)
      : reader(std::move(input), options), rules(std::move(valueRules)) {}

  Reader reader;
  ValueRules rules;
  std::optional<Converter> converter;  // Once its columns are known.
};

}  // namespace forklite::modules::csv
