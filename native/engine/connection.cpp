#include "engine/connection.h"

#include <algorithm>
#include <utility>

#include "engine/hard_links.h"
#include "engine/scoped_value.h"

namespace forklite::engine {

bool Connection::open(Call& call) {
  sqlite3* opened = nullptr;
  const int flags = recipe_.flags | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_EXRESCODE;
  const int status = sqlite3_open_v2(recipe_.filename.c_str(), &opened, flags, nullptr);
  DatabaseHandle database(opened);
  if (status != SQLITE_OK) return call.failWithLastError(opened);
  if (!claimName(opened)) {
    return call.fail(SQLITE_CANTOPEN,
                     "unable to open database file: " + recipe_.filename +
                         " is a hard link to a WAL database that is in use under another name. "
                         "Open that name, or a symbolic link to it");
  }

  sqlite3_limit(opened, SQLITE_LIMIT_LENGTH, recipe_.maxLength);
  sqlite3_limit(opened, SQLITE_LIMIT_SQL_LENGTH, recipe_.maxLength);
  // This enables the C interface only: SQL's load_extension() stays off.
  sqlite3_db_config(opened, SQLITE_DBCONFIG_ENABLE_LOAD_EXTENSION, 1, nullptr);
  sqlite3_db_config(opened, SQLITE_DBCONFIG_DEFENSIVE, 1, nullptr);
  sqlite3_commit_hook(opened, onCommit, this);
  sqlite3_rollback_hook(opened, onRollback, this);
  lockWait_.install(opened, recipe_.busyTimeoutMs);
  if (recipe_.needsReplay()) {
    const LockWait::Lent lent(lockWait_);
    if (recipe_.replay(opened) != SQLITE_OK) return call.failWithLastError(opened);
  }
  handle_ = std::move(database);
  recipe_.pinFilename(opened);
  updateRecipe();
  return true;
}

void Connection::close() {
  // No user code may see a connection that is half closed.
  const ScopedValue silenced(call_, nullptr);
  backups_.clear();
  statements_.clear();
  snapshotPin_.clear();
  handle_.reset();
  recipe_.readOnlyImage = {};
  owner_.setWritable(false);
}

void Connection::noteFunction(const std::string& name, bool aggregate) {
  auto& names = callbackNames_.functions;
  if (std::find(names.begin(), names.end(), name) == names.end()) names.push_back(name);
  callbackNames_.aggregates |= aggregate;
  noteSchemaChange();
}

void Connection::noteTable() {
  callbackNames_.tables = true;
  noteSchemaChange();
}

// SQLite ignores errors from callbacks that it makes while a statement winds up, just before an
// automatic commit. The caller is going to get that error, so the commit must not happen.
int Connection::onCommit(void* self) {
  Call* call = static_cast<Connection*>(self)->call_;
  return call != nullptr && call->failed() ? 1 : 0;
}

void Connection::onRollback(void* self) {
  auto& connection = *static_cast<Connection*>(self);
  connection.schemaRolledBack_ |= connection.schemaUncommitted_;
  if (connection.call_ == nullptr) return;
  // Such a write would carry on with no transaction, and report success.
  connection.call_->failEnclosingWrites(
      {.code = "SQLITE_ABORT_ROLLBACK",
       .message = "This statement was undone, because one of its callbacks caused a rollback"});
}

uint32_t Connection::dataVersion() const {
  uint32_t sum = 0;
  for (int i = 0; const char* schema = sqlite3_db_name(handle(), i); ++i) {
    uint32_t version = 0;
    sqlite3_file_control(handle(), schema, SQLITE_FCNTL_DATA_VERSION, &version);
    sum += version;
  }
  return sum;
}

void Connection::updateRecipe() {
  recipe_.noteAttachments(handle());
  recipe_.noteTemporaryObjects(handle());
  const auto& attachments = recipe_.attachments;
  const bool mayWriteMain =
      (recipe_.flags & SQLITE_OPEN_READONLY) == 0 && sqlite3_db_readonly(handle(), "main") == 0;
  owner_.setWritable(mayWriteMain || recipe_.hasTemporaryTables ||
                     std::any_of(attachments.begin(), attachments.end(),
                                 [](const auto& each) { return each.writable; }));
}

void Connection::noteSchemaChange() {
  ++schemaVersion_;
  schemaUncommitted_ = inTransaction();
}

void Connection::noteStatementStart(const Statement& statement) {
  lockWait_.reset();
  if (statement.writes()) lockWait_.beginWriting();
}

void Connection::noteStatementEnd(const Statement& statement) {
  const StatementKind kind = statement.kind();
  if (!inTransaction()) lockWait_.endWriting();
  const bool undidSchema = std::exchange(schemaRolledBack_, false) ||
                           (schemaUncommitted_ && kind == StatementKind::Rollback);
  if (kind == StatementKind::Schema || undidSchema) {
    noteSchemaChange();
    updateRecipe();
  } else if (kind == StatementKind::PragmaCommand) {
    noteSchemaChange();
  } else if (schemaUncommitted_) {
    schemaUncommitted_ = inTransaction();
  }
}

}  // namespace forklite::engine
