#pragma once

#include <sqlite3.h>

#include <cstdint>
#include <optional>
#include <string>

#include "protocol.h"

namespace forklite::engine {

struct Failure {
  int code = SQLITE_ERROR;  // An extended result code, or an OwnCode.
  std::string message{};
  int32_t offset = -1;                 // Into the SQL, in UTF-16 units.
  std::optional<int32_t> exception{};  // The attachment that a callback threw.

  static Failure of(int code) { return {.code = code, .message = sqlite3_errstr(code)}; }
};

}  // namespace forklite::engine
