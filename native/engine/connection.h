#pragma once

#include <sqlite3.h>

#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "engine/call.h"
#include "engine/checkpoints.h"
#include "engine/data/backup.h"
#include "engine/data/blob.h"
#include "engine/data/bulk_update.h"
#include "engine/data/changeset.h"
#include "engine/data/session.h"
#include "engine/extend/hooks.h"
#include "engine/guards/read_ahead.h"
#include "engine/guards/watchdog.h"
#include "engine/guards/write_guard.h"
#include "engine/handles.h"
#include "engine/lock_wait.h"
#include "engine/reopen_state.h"
#include "engine/requests/queries.h"
#include "engine/slot_table.h"
#include "engine/statement.h"
#include "modules/csv/import.h"
#include "process/ownership.h"

namespace forklite::engine {

// The kinds of callback that JavaScript has ever registered on a connection.
struct CallbackKinds {
  bool functions = false;
  bool aggregates = false;
  bool collations = false;
  bool tables = false;  // Or tokenizers, which make FTS5's tables call back.

  // The others come from deep inside SQLite, where a switch of stacks costs more than a call.
  [[nodiscard]] bool areFasterOnFiber() const {
    return (functions || aggregates) && !collations && !tables;
  }
};

// A database connection, and the owner of everything that was made from it.
class Connection {
 public:
  // A connection that takes the place of another starts from that one's reopen state.
  explicit Connection(ReopenState reopenState) : reopenState_(std::move(reopenState)) {}
  ~Connection() { close(); }
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;

  // Opens it as its reopen state says.
  bool open(Call& call);
  void close();

  // Null unless the connection is open.
  [[nodiscard]] sqlite3* handle() const { return handle_.get(); }
  [[nodiscard]] const process::Owner& owner() const { return owner_; }
  [[nodiscard]] bool inTransaction() const { return sqlite3_get_autocommit(handle()) == 0; }
  [[nodiscard]] bool hasWrites() const {
    return sqlite3_txn_state(handle(), nullptr) == SQLITE_TXN_WRITE;
  }

  // The innermost call, through which callbacks reach JavaScript. Null while closing.
  [[nodiscard]] Call* call() const { return call_; }
  [[nodiscard]] int depth() const { return depth_; }

  ReopenState& reopenState() { return reopenState_; }
  Hooks& hooks() { return hooks_; }
  Watchdog& watchdog() { return watchdog_; }
  WriteGuard& writeGuard() { return writeGuard_; }
  LockWait& lockWait() { return lockWait_; }
  Checkpoints& checkpoints() { return checkpoints_; }
  ReadAhead& readAhead() { return readAhead_; }
  SlotTable<Statement>& statements() { return statements_; }
  Queries& queries() { return queries_; }
  SlotTable<Backup>& backups() { return backups_; }
  SlotTable<Blob>& blobs() { return blobs_; }
  SlotTable<Session>& sessions() { return sessions_; }
  SlotTable<ChangesetReader>& changesets() { return changesets_; }
  SlotTable<modules::csv::Import>& csvImports() { return csvImports_; }
  BulkUpdate& bulkUpdate() { return bulkUpdate_; }

  // Numbers for what JavaScript keeps on SQLite's behalf: accumulators, tables, cursors.
  NumberPool& subjects() { return subjects_; }

  void setBusyTimeout(int milliseconds);

  // Ends any transaction. No listener can prevent this.
  void rollBack(Call& call);

  [[nodiscard]] const CallbackKinds& callbackKinds() const { return callbackKinds_; }
  void noteCallback(bool CallbackKinds::* kind);

  // Advances whenever compiling the same SQL again might give another result.
  [[nodiscard]] uint32_t schemaVersion() const { return schemaVersion_; }
  void noteSchemaChange();

  // Notes a schema change, and has SQLite compile each statement again. Those under way may finish.
  void expireStatements();

  // Advances when the connection notices another's commit, or makes one.
  [[nodiscard]] uint32_t dataVersion() const;

  void noteStatementStart(const Statement& statement);
  void noteStatementEnd(const Statement& statement);
  void noteCommit();
  void noteRollback();

  // Whether the statement that is failing had committed to one file when it failed in another.
  [[nodiscard]] bool committedInPart() const { return committedInPart_; }

  // Call after anything that may have attached a database or changed the temporary one.
  void updateReopenState();

 private:
  friend class Call;

  void noteNoTransaction();
  void expireUncommittedBlobs();

  process::Owner owner_;
  ReopenState reopenState_;
  Hooks hooks_{*this};
  Watchdog watchdog_{*this};
  LockWait lockWait_{hooks_};
  DatabaseHandle handle_;
  Checkpoints checkpoints_;
  ReadAhead readAhead_;
  WriteGuard writeGuard_;
  SlotTable<Statement> statements_;
  Queries queries_;
  SlotTable<Backup> backups_;
  SlotTable<Blob> blobs_;
  SlotTable<Session> sessions_;
  SlotTable<ChangesetReader> changesets_;
  SlotTable<modules::csv::Import> csvImports_;
  BulkUpdate bulkUpdate_;
  NumberPool subjects_;
  CallbackKinds callbackKinds_;
  Call* call_ = nullptr;
  int depth_ = 0;
  uint32_t schemaVersion_ = 0;
  std::optional<unsigned> walCommitsBefore_;  // While a statement commits to several files.
  bool defersForeignKeys_ = false;
  bool committedInPart_ = false;
  bool schemaUncommitted_ = false;
  bool schemaRolledBack_ = false;
};

}  // namespace forklite::engine
