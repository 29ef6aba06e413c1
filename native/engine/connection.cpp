#include "engine/connection.h"

#include <algorithm>
#include <utility>

#include "engine/scoped_value.h"

namespace forklite::engine {
namespace {

// SQLite ignores errors from callbacks that it makes while a statement winds up, just before an
// automatic commit. The caller is going to get that exception, so the commit must not happen.
int refuseCommitAfterException(void* connection) {
  Call* call = static_cast<Connection*>(connection)->call();
  return call != nullptr && call->callbacks().threw() ? 1 : 0;
}

}  // namespace

bool Connection::open(Call& call) {
  sqlite3* opened = nullptr;
  const int flags = recipe_.flags | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_EXRESCODE;
  const int status = sqlite3_open_v2(recipe_.filename.c_str(), &opened, flags, nullptr);
  DatabaseHandle database(opened);
  if (status != SQLITE_OK) return call.failWithLastError(opened);

  sqlite3_limit(opened, SQLITE_LIMIT_LENGTH, recipe_.maxLength);
  sqlite3_limit(opened, SQLITE_LIMIT_SQL_LENGTH, recipe_.maxLength);
  // This enables the C interface only: SQL's load_extension() stays off.
  sqlite3_db_config(opened, SQLITE_DBCONFIG_ENABLE_LOAD_EXTENSION, 1, nullptr);
  sqlite3_db_config(opened, SQLITE_DBCONFIG_DEFENSIVE, 1, nullptr);
  lockWait_.install(opened, recipe_.busyTimeoutMs);
  if (!recipe_.readOnlyImage.empty() || !recipe_.attachments.empty() || !recipe_.pragmas.empty()) {
    const LockWait::Lent lent(lockWait_);
    if (recipe_.replay(opened) != SQLITE_OK) return call.failWithLastError(opened);
  }
  handle_ = std::move(database);
  recipe_.pinFilename(opened);
  noteFiles();
  return true;
}

void Connection::close() {
  // No user code may see a connection that is half closed.
  const ScopedValue silenced(call_, nullptr);
  backups_.clear();
  statements_.clear();
  handle_.reset();
  recipe_.readOnlyImage = {};
  owner_.setWritable(false);
}

void Connection::noteFunction(const std::string& name, bool aggregate) {
  auto& names = callbackNames_.functions;
  if (std::find(names.begin(), names.end(), name) == names.end()) names.push_back(name);
  callbackNames_.aggregates |= aggregate;
  noteCallback();
}

void Connection::noteTable() {
  callbackNames_.tables = true;
  noteCallback();
}

void Connection::noteCallback() {
  sqlite3_commit_hook(handle(), refuseCommitAfterException, this);
  noteSchemaChange();
}

void Connection::noteFiles() {
  recipe_.noteAttachments(handle());
  const auto& attachments = recipe_.attachments;
  const bool mayWriteMain =
      (recipe_.flags & SQLITE_OPEN_READONLY) == 0 && sqlite3_db_readonly(handle(), "main") == 0;
  owner_.setWritable(mayWriteMain || std::any_of(attachments.begin(), attachments.end(),
                                                 [](const auto& each) { return each.writable; }));
}

void Connection::noteSchemaChange() {
  ++schemaVersion_;
  schemaUncommitted_ = inTransaction();
}

void Connection::noteStatementEnd(StatementKind kind, bool succeeded) {
  if (!inTransaction()) lockWait_.endWriting();
  if (kind == StatementKind::Schema) noteFiles();
  if (kind == StatementKind::Schema || kind == StatementKind::PragmaCommand) {
    noteSchemaChange();
  } else if (schemaUncommitted_) {
    // Any failure may have rolled back, and a rollback takes schema changes with it.
    if (kind == StatementKind::Rollback || !succeeded) ++schemaVersion_;
    schemaUncommitted_ = inTransaction();
  }
}

}  // namespace forklite::engine
