// What a user can say about a file. What is not given is guessed.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "modules/csv/encoding.h"

namespace forklite::modules::csv {

struct Options {
  static constexpr size_t kDefaultRowBytes = size_t{16} << 20;
  static constexpr size_t kMostRowBytes = size_t{256} << 20;

  Encoding encoding = Encoding::Unknown;
  Decoder decoder{};  // For Encoding::Other.
  std::optional<char> delimiter{};
  std::optional<char> quote{};  // NUL for none.
  std::optional<bool> backslashEscapes{};
  std::optional<bool> trims{};
  std::optional<int64_t> skip{};
  std::vector<std::string> knownNames{};  // Those that the header is likely to have.
  bool expectsHeader = false;             // Only then can there be lines above it.
  bool keepsBlank = false;
  size_t maxRowBytes = kDefaultRowBytes;
};

}  // namespace forklite::modules::csv
