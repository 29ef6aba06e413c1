#include "engine/checkpoints.h"

#include <chrono>
#include <utility>

#include "engine/connection.h"
#include "sqlite/internals.h"
#include "wal/shortcuts.h"

namespace forklite::engine {
namespace {

bool hasMoved(sqlite3* database, const char* schema) {
  int moved = 0;
  sqlite3_file_control(database, schema, SQLITE_FCNTL_HAS_MOVED, &moved);
  return moved != 0;
}

int64_t walBytes(sqlite3* database, const char* schema) {
  sqlite3_file* wal = nullptr;
  sqlite3_file_control(database, schema, SQLITE_FCNTL_JOURNAL_POINTER, static_cast<void*>(&wal));
  sqlite3_int64 bytes = 0;
  if (wal != nullptr && wal->pMethods != nullptr) wal->pMethods->xFileSize(wal, &bytes);
  return bytes;
}

}  // namespace

void Checkpoints::noteCommit(sqlite3* database, const char* schema, int frames, int threshold) {
  if (threshold <= 0) return;
  wal::Checkpointer* checkpointer = find(schema);
  if (checkpointer == nullptr && frames < threshold) return;
  if (checkpointer == nullptr && inBackground_) checkpointer = start(database, schema);
  if (checkpointer == nullptr) {
    // This is what SQLite's own hook does, whose place we have taken.
    sqlite3_wal_checkpoint(database, schema);
  } else {
    checkpointer->noteCommit(frames, {.threshold = static_cast<uint32_t>(threshold),
                                      .syncFlags = forklite_checkpoint_sync_flags(database, schema),
                                      .mayTruncate = !forklite_has_litestream(database, schema)});
  }
}

void Checkpoints::makeWayFor(StatementKind kind, const char* sql) {
  if (files_.empty()) return;
  if (kind == StatementKind::Schema && startsWithKeyword(sql, "DETACH")) stop();
  if (kind != StatementKind::PragmaCommand) return;
  const std::string target = pragmaTarget(sql);
  if (target.ends_with("_mode") || target.ends_with("checkpoint")) stop();
}

void Checkpoints::describeObstacles(Call& call) {
  for (const auto& [schema, checkpointer] : files_) {
    const auto obstacle = checkpointer->obstacle();
    if (!obstacle) continue;
    const std::chrono::duration<double, std::milli> age =
        wal::Checkpointer::Clock::now() - obstacle->since;
    call.reply().text(schema);
    call.reply().real(static_cast<double>(walBytes(call.connection().handle(), schema.c_str())));
    call.reply().real(obstacle->error);
    call.reply().real(age.count());
  }
}

wal::Checkpointer* Checkpoints::find(const char* schema) const {
  for (const File& file : files_) {
    if (file.schema == schema) return file.checkpointer.get();
  }
  return nullptr;
}

// It opens the file by name, so that has to lead to our own, both before and after.
wal::Checkpointer* Checkpoints::start(sqlite3* database, const char* schema) {
  sqlite3_vfs* vfs = nullptr;
  sqlite3_file_control(database, schema, SQLITE_FCNTL_VFS_POINTER, static_cast<void*>(&vfs));
  if (hasMoved(database, schema)) return nullptr;
  auto log = wal::Log::open(filenameOf(database, schema), vfs->zName);
  if (!log || hasMoved(database, schema)) return nullptr;
  auto checkpointer = wal::Checkpointer::start(std::move(log));
  if (!checkpointer) return nullptr;
  if (writing_) checkpointer->beginWriting();
  return files_.emplace_back(File{schema, std::move(checkpointer)}).checkpointer.get();
}

void Checkpoints::setWriting(bool writing) {
  writing_ = writing;
  for (const File& file : files_) {
    writing ? file.checkpointer->beginWriting() : file.checkpointer->endWriting();
  }
}

void requests::checkpointInBackground(Call& call) {
  if (!wal::shortcutsEnabled()) return;
  Connection& connection = call.connection();
  connection.hooks().lendWalHook();
  connection.checkpoints().moveToBackground();
  connection.hooks().takeWalHook(call);
}

void requests::walObstacles(Call& call) { call.connection().checkpoints().describeObstacles(call); }

}  // namespace forklite::engine
