#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace forklite::engine {

struct Failure {
  std::string code{};  // A result code's name, or one of forklite's own.
  std::string message{};
  int32_t offset = -1;                 // Into the SQL, in UTF-16 units.
  std::optional<int32_t> exception{};  // The attachment that a callback threw.
};

}  // namespace forklite::engine
