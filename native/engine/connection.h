#pragma once

#include <sqlite3.h>

#include <cstdint>
#include <string>
#include <utility>

#include "engine/backup.h"
#include "engine/call.h"
#include "engine/handles.h"
#include "engine/lock_wait.h"
#include "engine/program_scan.h"
#include "engine/recipe.h"
#include "engine/slot_table.h"
#include "engine/snapshot_pin.h"
#include "engine/statement.h"
#include "process/ownership.h"

namespace forklite::engine {

// A database connection, and the owner of everything that was made from it.
class Connection {
 public:
  // A connection that takes the place of another starts from that one's recipe.
  explicit Connection(Recipe recipe) : recipe_(std::move(recipe)) {}
  ~Connection() { close(); }
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;

  // Opens it as its recipe says.
  bool open(Call& call);
  void close();

  // Null unless the connection is open.
  [[nodiscard]] sqlite3* handle() const { return handle_.get(); }
  [[nodiscard]] const process::Owner& owner() const { return owner_; }
  [[nodiscard]] bool verbose() const { return recipe_.verbose; }
  [[nodiscard]] bool inTransaction() const { return sqlite3_get_autocommit(handle()) == 0; }

  // The innermost call, through which callbacks reach JavaScript. Null while closing.
  [[nodiscard]] Call* call() const { return call_; }
  [[nodiscard]] int depth() const { return depth_; }

  Recipe& recipe() { return recipe_; }
  LockWait& lockWait() { return lockWait_; }
  SnapshotPin& snapshotPin() { return snapshotPin_; }
  SlotTable<Statement>& statements() { return statements_; }
  SlotTable<Backup>& backups() { return backups_; }
  NumberPool& invocations() { return invocations_; }

  [[nodiscard]] const CallbackNames& callbackNames() const { return callbackNames_; }
  void noteFunction(const std::string& name, bool aggregate);
  void noteTable();

  // Advances whenever compiling the same SQL again might give another result.
  [[nodiscard]] uint32_t schemaVersion() const { return schemaVersion_; }
  void noteSchemaChange();

  // Advances when the connection notices another's commit, or makes one.
  [[nodiscard]] uint32_t dataVersion() const;

  void noteStatementStart(const Statement& statement);
  void noteStatementEnd(const Statement& statement);

 private:
  friend class Call;

  static int onCommit(void* self);
  static void onRollback(void* self);
  void updateRecipe();

  process::Owner owner_;
  Recipe recipe_;
  LockWait lockWait_;
  DatabaseHandle handle_;
  SnapshotPin snapshotPin_;
  SlotTable<Statement> statements_;
  SlotTable<Backup> backups_;
  NumberPool invocations_;
  CallbackNames callbackNames_;
  Call* call_ = nullptr;
  int depth_ = 0;
  uint32_t schemaVersion_ = 0;
  bool schemaUncommitted_ = false;
  bool schemaRolledBack_ = false;
};

}  // namespace forklite::engine
