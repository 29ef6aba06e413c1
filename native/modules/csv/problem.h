#pragma once

#include <sqlite3.h>

#include <cstdint>
#include <string>

namespace forklite::modules::csv {

// Why a file cannot be read on.
struct Problem {
  int64_t line = 0;  // From 1 on, or 0 if it concerns no line.
  std::string cause;
  const char* option = "";  // The one that settles it, if any.
  int code = SQLITE_ERROR;

  // Whatever has gone wrong in the host is reported in place of this.
  static Problem ofHost() { return {.cause = "cannot be read on", .code = SQLITE_ABORT}; }

  [[nodiscard]] std::string describe(const std::string& source) const {
    std::string text = source;
    if (line > 0) text += ", line " + std::to_string(line);
    text += ": " + cause;
    return *option == '\0' ? text : text + ". Set the \"" + option + "\" option";
  }
};

}  // namespace forklite::modules::csv
