#pragma once

#include <sqlite3.h>

#include <string>
#include <vector>

namespace forklite::engine {

// What a compiled statement may ask of JavaScript. Doubt counts as yes.
struct CallbackUse {
  bool any = false;
  // Through an aggregate or a virtual table. SQLite does not expect those to fail half-way, and may
  // keep no journal with which to undo the statement.
  bool unjournaled = false;
};

// What has been registered on a connection.
struct CallbackNames {
  std::vector<std::string> functions;
  bool aggregates = false;
  bool tables = false;

  [[nodiscard]] bool empty() const { return functions.empty() && !tables; }
};

// Reads the statement's bytecode, which unlike its text shows views, triggers, generated columns
// and indexes on expressions.
CallbackUse scanProgram(sqlite3_stmt* statement, const CallbackNames& names);

}  // namespace forklite::engine
