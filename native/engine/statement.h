#pragma once

#include <sqlite3.h>

#include <cstddef>
#include <cstdint>
#include <string>

#include "engine/call.h"
#include "engine/handles.h"
#include "engine/sql_text.h"
#include "engine/statement_trace.h"
#include "sqlite/program.h"

namespace forklite::engine {

// A compiled statement. An execution is bind(), any number of step(), then finish().
class Statement {
 public:
  Statement(StatementHandle handle, StatementKind kind);

  [[nodiscard]] sqlite3_stmt* handle() const { return handle_.get(); }
  [[nodiscard]] StatementKind kind() const { return kind_; }

  [[nodiscard]] bool writes() const { return writes_; }

  // Whether its SQL names a pragma that has to see SQLite's own handlers. See lent_handlers.h.
  [[nodiscard]] bool namesHandlers() const { return namesHandlers_; }

  // The others do their work, or take their answer, while being compiled.
  [[nodiscard]] bool reusable() const {
    return kind_ == StatementKind::Data || kind_ == StatementKind::Transaction ||
           kind_ == StatementKind::Rollback;
  }

  // True while SQLite is inside this statement, and so while its callbacks run.
  [[nodiscard]] bool running() const { return running_; }

  // Reads a value for every parameter from the call's request.
  bool bind(Call& call);

  // Makes this execution, in a transaction, succeed or fail as it would outside of one.
  void isolate() { isolated_ = writes_; }

  // Returns true on a row, and false at the end or on a failure.
  bool step(Call& call);

  // Resets the statement, which commits it outside a transaction. Returns whether the call is free
  // of failures.
  bool finish(Call& call);

  // Appends the current row to the reply.
  bool writeRow(Call& call, int columns);

  // How this execution comes by its further rows. Unknown until it has given one.
  forklite_rows rowSource();

  // Whether step() has reached the end.
  [[nodiscard]] bool exhausted() const { return exhausted_; }

  // Reads a counter of sqlite3_stmt_status, as it has grown since restartCounters().
  [[nodiscard]] uint32_t counter(int which) const;
  void restartCounters();

  // The table, the name and the declared type of each column, each ended by NUL. The version
  // changes with them.
  struct Shape {
    int32_t version = 0;
    std::string names;
  };
  const Shape& shape(Call& call);

 private:
  // What is known of one compilation of it.
  struct Traits {
    int compilation = -1;
    forklite_calls calls{};
    forklite_rows rows = FORKLITE_ROWS_UNKNOWN;
    bool journaled = false;
  };

  bool start(Call& call);
  int firstStep(Call& call);
  int startGuardedWrite(Call& call);
  void guard(Call& call);
  bool watchedStep(Call& call);
  bool advance(Call& call);
  void noticeRecompilation(Connection& connection, int expected);
  const Traits& traits();

  StatementHandle handle_;
  StatementKind kind_;
  Shape shape_;
  Traits traits_;
  Watchdog::Allowance allowance_;
  StatementTrace trace_;
  int recompilations_ = 0;
  int recompilationsBefore_ = 0;
  bool writes_;
  bool namesHandlers_;
  bool shapeStale_ = true;
  bool started_ = false;
  bool running_ = false;
  bool exhausted_ = false;
  bool isolated_ = false;
  bool guarded_ = false;
  bool holdsSavepoint_ = false;
  bool holdsLargeValues_ = false;
};

}  // namespace forklite::engine
