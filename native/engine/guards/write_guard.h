#pragma once

#include <sqlite3.h>

#include <array>

#include "engine/call.h"
#include "engine/handles.h"
#include "engine/sql_text.h"
#include "sqlite/program.h"

namespace forklite::engine {

// Sees to it that a write whose callback has failed is undone. See adr/0005-callbacks.md.
//
// Outside a transaction the commit hook does that. Inside one, SQLite undoes a statement only if it
// foresaw that the statement could fail, and only if the callback had a way to say so.
class WriteGuard {
 public:
  enum class Means : uint8_t {
    None,
    Journal,    // SQLite undoes the write, provided that it hears of the failure.
    Savepoint,  // We do, through begin() and end().
  };

  // False if no write that starts now needs any.
  static bool mayBeNeeded(Call& call);

  // What it takes to undo a write whose program makes these calls.
  static Means choose(Call& call, StatementKind kind, forklite_calls calls, bool hasJournal);

  // Opens a savepoint, and returns whether it did. SQLite allows none inside another write.
  bool begin(Call& call);

  // Undoes the write if it has to be: back to the savepoint, or else with its whole transaction.
  void end(Call& call, bool hasSavepoint);

  // The call's write has gone on after a failure. Nothing commits until that has been undone.
  void spoil(Call& call) { spoiled_ |= call.writing(); }
  [[nodiscard]] bool spoiled() const { return spoiled_; }

  void noteRollback() { spoiled_ = false; }

  // True while it runs a command. It reports by itself if that loses the transaction.
  [[nodiscard]] bool running() const { return running_; }

  // Ends any transaction. No listener can prevent this.
  bool rollBack(Call& call);

  // When a RELEASE fails to commit, SQLite rolls back and yet stays in the transaction. Nothing
  // that followed would ever be committed.
  void endIfRolledBack(Call& call);

  // Call before closing the connection.
  void clear() { *this = {}; }

 private:
  enum Command : uint8_t { kOpen, kUndo, kRelease, kRollBack, kEnd, kCommands };

  bool undo(Call& call);
  bool run(Call& call, Command command);

  std::array<StatementHandle, kCommands> commands_;
  int64_t totalChangesBefore_ = 0;
  bool spoiled_ = false;
  bool running_ = false;
};

}  // namespace forklite::engine
