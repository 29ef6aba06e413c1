#include "engine/data/backup.h"

#include <memory>

#include "engine/connection.h"

namespace forklite::engine {

Backup::Backup(DatabaseHandle file, bool createdFile) : file_(std::move(file)) {
  const char* path = sqlite3_db_filename(file_.get(), "main");
  if (createdFile && path != nullptr) fileToRemove_ = path;
}

Backup::~Backup() {
  backup_.reset();
  file_.reset();
  if (fileToRemove_.empty()) return;
  sqlite3_vfs* vfs = sqlite3_vfs_find(nullptr);
  vfs->xDelete(vfs, fileToRemove_.c_str(), 0);
}

bool Backup::start(Call& call, const std::string& schema, const std::string& fileSchema,
                   bool restores) {
  schema_ = schema;
  fileSchema_ = fileSchema;
  restores_ = restores;
  sqlite3* own = call.connection().handle();
  const char* path = sqlite3_db_filename(own, schema.c_str());
  if (path != nullptr && *path != '\0' &&
      std::string_view(path) == sqlite3_db_filename(file_.get(), "main")) {
    return call.fail(SQLITE_ERROR, "A database cannot be backed up to its own file");
  }
  backup_.reset(restores
                    ? sqlite3_backup_init(own, schema.c_str(), file_.get(), fileSchema.c_str())
                    : sqlite3_backup_init(file_.get(), fileSchema.c_str(), own, schema.c_str()));
  return backup_ || call.failWithLastError(restores ? own : file_.get());
}

void Backup::step(Call& call, int pages) {
  // SQLite looks for this only as the backup starts.
  if (backup_ && restores_ && !midway_ &&
      sqlite3_txn_state(call.connection().handle(), schema_.c_str()) != SQLITE_TXN_NONE) {
    call.fail(SQLITE_BUSY, "destination database is in use");
    return;
  }
  const int status = backup_ ? sqlite3_backup_step(backup_.get(), pages) : SQLITE_DONE;
  midway_ = status != SQLITE_DONE;
  if (restores_) call.connection().expireStatements();
  const bool lockedOut = (status & 0xFF) == SQLITE_BUSY || (status & 0xFF) == SQLITE_LOCKED;
  if (status != SQLITE_OK && status != SQLITE_DONE && !lockedOut) {
    call.fail(status);
    return;
  }
  if (backup_) pageCount_ = sqlite3_backup_pagecount(backup_.get());
  if (status == SQLITE_DONE) {
    fileToRemove_.clear();
    // The destination may be used from now on, and finishing later would roll that back.
    backup_.reset();
  }
  ValueWriter& reply = call.reply();
  reply.flag(status == SQLITE_DONE);
  reply.int32(lockedOut ? status & 0xFF : 0);
  reply.int32(pageCount_);
  reply.int32(backup_ ? sqlite3_backup_remaining(backup_.get()) : 0);
}

bool Backup::restartFromSnapshot(Call& call) {
  sqlite3* source = call.connection().handle();
  const char* path = sqlite3_db_filename(source, schema_.c_str());
  sqlite3_vfs* vfs = nullptr;
  sqlite3_file_control(source, schema_.c_str(), SQLITE_FCNTL_VFS_POINTER, static_cast<void*>(&vfs));
  int moved = 0;
  sqlite3_file_control(source, schema_.c_str(), SQLITE_FCNTL_HAS_MOVED, &moved);
  if (path == nullptr || *path == '\0' || vfs == nullptr || moved != 0) return false;

  sqlite3* opened = nullptr;
  const int status = sqlite3_open_v2(path, &opened, SQLITE_OPEN_READONLY, vfs->zName);
  DatabaseHandle snapshot(opened);
  constexpr const char* kPin = "BEGIN; PRAGMA schema_version";
  if (status != SQLITE_OK || sqlite3_exec(opened, kPin, nullptr, nullptr, nullptr) != SQLITE_OK) {
    return false;
  }
  const StatementHandle mode =
      prepare(opened, "SELECT journal_mode = 'wal' FROM pragma_journal_mode");
  if (!mode || sqlite3_step(mode.get()) != SQLITE_ROW || sqlite3_column_int(mode.get(), 0) == 0) {
    return false;
  }
  backup_.reset();
  snapshot_ = std::move(snapshot);
  backup_.reset(sqlite3_backup_init(file_.get(), fileSchema_.c_str(), opened, "main"));
  return backup_ || call.failWithLastError(file_.get());
}

namespace requests {

void startBackup(Call& call) {
  const std::string schema = call.request().utf8();
  const std::string filename = call.request().utf8();
  const bool createdFile = call.request().flag();
  const std::string fileSchema = call.request().utf8();
  const bool restores = call.request().flag();
  const int uri = call.request().flag() ? SQLITE_OPEN_URI : 0;

  sqlite3* opened = nullptr;
  const int flags =
      SQLITE_OPEN_READWRITE | (restores ? 0 : SQLITE_OPEN_CREATE) | SQLITE_OPEN_EXRESCODE | uri;
  const int status = sqlite3_open_v2(filename.c_str(), &opened, flags, nullptr);
  DatabaseHandle file(opened);
  if (status != SQLITE_OK) {
    call.failWithLastError(opened);
    return;
  }
  auto backup = std::make_unique<Backup>(std::move(file), createdFile);
  if (backup->start(call, schema, fileSchema, restores)) {
    call.reply().int32(call.connection().backups().add(std::move(backup)));
  }
}

void stepBackup(Call& call) {
  if (Backup* backup = call.connection().backups().find(call.request().int32())) {
    backup->step(call, call.request().int32());
  } else {
    call.fail(SQLITE_MISUSE, "The backup has ended");
  }
}

void pinBackup(Call& call) {
  Backup* backup = call.connection().backups().find(call.request().int32());
  call.reply().flag(backup != nullptr && backup->restartFromSnapshot(call));
}

void endBackup(Call& call) { call.connection().backups().remove(call.request().int32()); }

}  // namespace requests
}  // namespace forklite::engine
