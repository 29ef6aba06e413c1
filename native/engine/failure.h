#pragma once

#include <sqlite3.h>

#include <cstdint>
#include <optional>
#include <string>

namespace forklite::engine {

// forklite's own codes, which lib/result-codes.ts names. SQLite's are all positive.
struct OwnCode {
  static constexpr int kBusy = -1;
  static constexpr int kNoStatement = -2;
  static constexpr int kManyStatements = -3;
  static constexpr int kMisuse = -4;
  static constexpr int kRunAlone = -5;  // Only for lib/pool/group-commit.ts.
};

struct Failure {
  int code = SQLITE_ERROR;  // An extended result code, or an OwnCode.
  std::string message{};
  int32_t offset = -1;                 // Into the SQL, in UTF-16 units.
  std::optional<int32_t> exception{};  // The attachment that a callback threw.

  static Failure of(int code) { return {.code = code, .message = sqlite3_errstr(code)}; }
};

}  // namespace forklite::engine
