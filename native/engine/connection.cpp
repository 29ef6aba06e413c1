#include "engine/connection.h"

#include <algorithm>
#include <utility>

#include "engine/guards/hard_links.h"
#include "engine/own_sql.h"
#include "engine/scoped_value.h"
#include "modules/series.h"
#include "protocol.h"
#include "sqlite/internals.h"

namespace forklite::engine {

bool Connection::open(Call& call) {
  sqlite3* opened = nullptr;
  const int flags = reopenState_.flags | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_EXRESCODE;
  const char* vfs = reopenState_.vfs.empty() ? nullptr : reopenState_.vfs.c_str();
  const int status = sqlite3_open_v2(reopenState_.filename.c_str(), &opened, flags, vfs);
  DatabaseHandle database(opened);
  if (status != SQLITE_OK) return call.failWithLastError(opened);
  const int claim = claimName(opened, std::chrono::milliseconds(reopenState_.busyTimeoutMs));
  if (claim == SQLITE_BUSY) return call.fail(claim);
  if (claim != SQLITE_OK) {
    return call.fail(SQLITE_CANTOPEN,
                     "unable to open database file: " + reopenState_.filename +
                         " is a hard link to a WAL database that is in use under another name. "
                         "Open that name, or a symbolic link to it");
  }

  if (modules::registerSeries(opened) != SQLITE_OK) return call.failWithLastError(opened);
  // This enables the C interface only: SQL's load_extension() stays off.
  sqlite3_db_config(opened, SQLITE_DBCONFIG_ENABLE_LOAD_EXTENSION, 1, nullptr);
  sqlite3_db_config(opened, SQLITE_DBCONFIG_DEFENSIVE, 1, nullptr);
  hooks_.install(opened);
  lockWait_.install(opened, reopenState_.busyTimeoutMs);
  // The hooks need the handle when the reopen state creates something.
  handle_ = std::move(database);
  if (reopenState_.replay(opened) != SQLITE_OK) {
    call.failWithLastError(opened);
    handle_.reset();
    return false;
  }
  reopenState_.hasReplacedSchema = false;
  reopenState_.pinFilename(opened);
  updateReopenState();
  return true;
}

void Connection::close() {
  // No user code may see a connection that is half closed.
  const ScopedValue silenced(call_, nullptr);
  checkpoints_.stop();
  backups_.clear();
  blobs_.clear();
  statements_.clear();
  queries_ = {};
  sessions_.clear();
  csvImports_.clear();
  readAhead_ = {};
  writeGuard_.clear();
  handle_.reset();
  reopenState_.readOnlyImage = {};
  owner_.setWritable(false);
}

void Connection::setBusyTimeout(int milliseconds) {
  reopenState_.busyTimeoutMs = milliseconds;
  lockWait_.install(handle(), milliseconds);
}

void Connection::rollBack(Call& call) {
  if (!writeGuard_.rollBack(call)) call.failWithLastError(handle());
  noteNoTransaction();
  if (!std::exchange(schemaRolledBack_, false)) return;
  noteSchemaChange();
  updateReopenState();
}

void Connection::noteCallback(bool CallbackKinds::* kind) {
  callbackKinds_.*kind = true;
  noteSchemaChange();
}

void Connection::noteCommit() {
  blobs_.forEach([](Blob& blob) { blob.uncommitted = blob.writable; });
  forklite_lift_wal_size_limit(handle(), Wal::kDefaultSizeLimit);
  if (!reopenState_.attachments.empty() || reopenState_.hasTemporaryTables) {
    walCommitsBefore_ = forklite_count_wal_commits(handle());
  }
}

void Connection::noteRollback() {
  schemaRolledBack_ |= schemaUncommitted_;
  writeGuard_.noteRollback();
  expireUncommittedBlobs();
  if (call_ == nullptr) return;
  if (inTransaction()) call_->noteRollback();
  committedInPart_ =
      walCommitsBefore_ && *walCommitsBefore_ != forklite_count_wal_commits(handle());
  // Such a write would carry on with no transaction, and report success.
  call_->failEnclosingWrites(
      {.code = SQLITE_ABORT_ROLLBACK,
       .message = "This statement was undone, because one of its callbacks caused a rollback"});
  if (call_->indivisible()) {
    call_->fail(SQLITE_ABORT_ROLLBACK, "One of the changes made SQLite roll back the transaction");
  }
  // The engine does without its own SQL when that fails. But the caller's next write would then be
  // committed alone, with nothing to say that the earlier ones are gone.
  if (call_->ownSql() && inTransaction() && !writeGuard_.running()) {
    call_->fail(sqlite3_errcode(handle()) == SQLITE_NOMEM ? SQLITE_NOMEM : SQLITE_ABORT_ROLLBACK);
  }
}

void Connection::noteNoTransaction() {
  lockWait_.endWriting();
  checkpoints_.endWriting();
  // SQLite goes on using what it compiled with the keys deferred, and that can leave a row behind
  // when it refuses one.
  if (defersForeignKeys_ && !forklite_defers_foreign_keys(handle())) {
    defersForeignKeys_ = false;
    expireStatements();
  }
}

void Connection::expireUncommittedBlobs() {
  blobs_.forEach([](Blob& blob) { blob.rolledBack |= blob.uncommitted; });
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

void Connection::updateReopenState() {
  const OwnSql own(*call_);
  if (reopenState_.keepsSynchronous) forklite_keep_synchronous(handle());
  reopenState_.noteAttachments(handle());
  reopenState_.noteTemporaryObjects(handle());
  const auto& attachments = reopenState_.attachments;
  const bool mayWriteMain = (reopenState_.flags & SQLITE_OPEN_READONLY) == 0 &&
                            sqlite3_db_readonly(handle(), "main") == 0;
  // A child could not find a shared database in memory again.
  const bool isInMemory =
      reopenState_.readOnlyImage.empty() && forklite_is_in_memory(handle(), "main");
  owner_.setWritable(mayWriteMain || isInMemory || reopenState_.hasTemporaryTables ||
                     reopenState_.hasReplacedSchema ||
                     std::any_of(attachments.begin(), attachments.end(),
                                 [](const auto& each) { return each.writable; }));
}

void Connection::noteSchemaChange() {
  ++schemaVersion_;
  schemaUncommitted_ = inTransaction();
}

void Connection::expireStatements() {
  hooks_.installAuthorizer();
  noteSchemaChange();
}

void Connection::noteStatementStart(const Statement& statement) {
  lockWait_.reset();
  walCommitsBefore_.reset();
  committedInPart_ = false;
  if (checkpoints_.inBackground()) {
    checkpoints_.makeWayFor(statement.kind(), sqlite3_sql(statement.handle()));
    if (statement.writes() || statement.kind() == StatementKind::Transaction) {
      checkpoints_.beginWriting();
    }
  }
  if (statement.writes()) lockWait_.beginWriting();
}

void Connection::noteStatementEnd(const Statement& statement) {
  const StatementKind kind = statement.kind();
  walCommitsBefore_.reset();
  committedInPart_ = false;
  if (!inTransaction()) noteNoTransaction();
  if (kind == StatementKind::Rollback) expireUncommittedBlobs();
  const bool undidSchema = std::exchange(schemaRolledBack_, false) ||
                           (schemaUncommitted_ && kind == StatementKind::Rollback);
  if (kind == StatementKind::Schema || undidSchema) {
    noteSchemaChange();
    updateReopenState();
  } else if (kind == StatementKind::PragmaCommand) {
    defersForeignKeys_ = forklite_defers_foreign_keys(handle());
    noteSchemaChange();
  } else if (schemaUncommitted_) {
    schemaUncommitted_ = inTransaction();
  }
}

}  // namespace forklite::engine
