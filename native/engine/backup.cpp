#include "engine/backup.h"

#include <memory>

#include "engine/connection.h"

namespace forklite::engine {

Backup::Backup(DatabaseHandle target, bool createdFile) : target_(std::move(target)) {
  const char* path = sqlite3_db_filename(target_.get(), "main");
  if (createdFile && path != nullptr) fileToRemove_ = path;
}

Backup::~Backup() {
  backup_.reset();
  target_.reset();
  if (fileToRemove_.empty()) return;
  sqlite3_vfs* vfs = sqlite3_vfs_find(nullptr);
  vfs->xDelete(vfs, fileToRemove_.c_str(), 0);
}

bool Backup::start(Call& call, const std::string& schema) {
  sqlite3* source = call.connection().handle();
  backup_.reset(sqlite3_backup_init(target_.get(), "main", source, schema.c_str()));
  return backup_ || call.failWithLastError(target_.get());
}

void Backup::step(Call& call, int pages) {
  const int status = sqlite3_backup_step(backup_.get(), pages);
  const bool lockedOut = (status & 0xFF) == SQLITE_BUSY || (status & 0xFF) == SQLITE_LOCKED;
  if (status != SQLITE_OK && status != SQLITE_DONE && !lockedOut) {
    call.fail(status);
    return;
  }
  if (status == SQLITE_DONE) fileToRemove_.clear();
  ValueWriter& reply = call.reply();
  reply.flag(status == SQLITE_DONE);
  reply.flag(lockedOut);
  reply.int32(sqlite3_backup_pagecount(backup_.get()));
  reply.int32(sqlite3_backup_remaining(backup_.get()));
}

namespace requests {

void startBackup(Call& call) {
  const std::string schema = call.request().utf8();
  const std::string filename = call.request().utf8();
  const bool createdFile = call.request().flag();

  sqlite3* opened = nullptr;
  const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_EXRESCODE;
  const int status = sqlite3_open_v2(filename.c_str(), &opened, flags, nullptr);
  DatabaseHandle target(opened);
  if (status != SQLITE_OK) {
    call.failWithLastError(opened);
    return;
  }
  auto backup = std::make_unique<Backup>(std::move(target), createdFile);
  if (backup->start(call, schema)) {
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

void endBackup(Call& call) { call.connection().backups().remove(call.request().int32()); }

}  // namespace requests
}  // namespace forklite::engine
