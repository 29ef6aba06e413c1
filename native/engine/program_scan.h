// Reads a statement's bytecode, which unlike its text shows views, triggers, generated columns and
// the plan. The listing is not a stable interface, so whatever is not recognised counts against.
#pragma once

#include <sqlite3.h>

#include <cstdint>
#include <string>
#include <vector>

namespace forklite::engine {

struct ProgramTraits {
  enum class Pace : uint8_t {
    Unknown,
    // In the others, each row after the first costs one move of a cursor and calls no JavaScript.
    Sorted,      // The rows are all computed already, so no write can change them.
    Repeatable,  // Running it again on the same data visits the same rows.
  };

  Pace pace = Pace::Unknown;
  // It may call an aggregate, a collation or a virtual table of ours. SQLite does not expect those
  // to fail half-way, and may keep no journal with which to undo the statement.
  bool unjournaledCallbacks = true;
};

// What has been registered on a connection.
struct CallbackNames {
  std::vector<std::string> functions;
  std::vector<std::string> collations;
  bool aggregates = false;
  bool tables = false;
};

ProgramTraits scanProgram(sqlite3_stmt* statement, const CallbackNames& names);

}  // namespace forklite::engine
