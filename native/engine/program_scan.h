// Reads a statement's bytecode, which unlike its text shows views, triggers, generated columns and
// the plan. The listing is not a stable interface, so whatever is not recognised counts against.
#pragma once

#include <sqlite3.h>

#include <string>
#include <vector>

namespace forklite::engine {

struct ProgramTraits {
  // After its first row, each further row costs one move of a cursor and calls no JavaScript.
  bool steady = false;
  // It may call an aggregate or a virtual table of ours. SQLite does not expect those to fail
  // half-way, and may keep no journal with which to undo the statement.
  bool unjournaledCallbacks = true;
};

// What has been registered on a connection.
struct CallbackNames {
  std::vector<std::string> functions;
  bool aggregates = false;
  bool tables = false;
};

ProgramTraits scanProgram(sqlite3_stmt* statement, const CallbackNames& names);

}  // namespace forklite::engine
