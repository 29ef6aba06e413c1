#pragma once

#include <sqlite3.h>

#include <cstdint>
#include <string>

#include "engine/backup.h"
#include "engine/call.h"
#include "engine/handles.h"
#include "engine/program_scan.h"
#include "engine/slot_table.h"
#include "engine/statement.h"
#include "process/ownership.h"

namespace forklite::engine {

// A database connection, and the owner of everything that was made from it.
class Connection {
 public:
  struct Options {
    int flags;
    int busyTimeoutMs;
    int maxLength;
    bool verbose;
  };

  Connection() = default;
  ~Connection() { close(); }
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;

  bool open(Call& call, const std::string& filename, const Options& options);
  void close();

  // Null unless the connection is open.
  [[nodiscard]] sqlite3* handle() const { return handle_.get(); }
  [[nodiscard]] const process::Owner& owner() const { return owner_; }
  [[nodiscard]] bool verbose() const { return verbose_; }
  [[nodiscard]] bool inTransaction() const { return sqlite3_get_autocommit(handle()) == 0; }

  // The innermost call, through which callbacks reach JavaScript. Null while closing.
  [[nodiscard]] Call* call() const { return call_; }
  [[nodiscard]] int depth() const { return depth_; }

  SlotTable<Statement>& statements() { return statements_; }
  SlotTable<Backup>& backups() { return backups_; }
  NumberPool& invocations() { return invocations_; }

  [[nodiscard]] const CallbackNames& callbackNames() const { return callbackNames_; }
  void noteFunction(const std::string& name, bool aggregate);
  void noteTable();

  // Advances whenever compiling the same SQL again might give another result.
  [[nodiscard]] uint32_t schemaVersion() const { return schemaVersion_; }
  void noteSchemaChange();
  void noteStatementEnd(StatementKind kind, bool succeeded);

 private:
  friend class Call;

  void noteCallback();

  process::Owner owner_;
  DatabaseHandle handle_;
  SlotTable<Statement> statements_;
  SlotTable<Backup> backups_;
  NumberPool invocations_;
  CallbackNames callbackNames_;
  Call* call_ = nullptr;
  int depth_ = 0;
  uint32_t schemaVersion_ = 0;
  bool schemaUncommitted_ = false;
  bool verbose_ = false;
};

}  // namespace forklite::engine
