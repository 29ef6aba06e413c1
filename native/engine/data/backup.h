#pragma once

#include <string>
#include <utility>

#include "engine/call.h"
#include "engine/handles.h"

namespace forklite::engine {

// An online backup under way. If it ends unfinished, a file that it created is removed.
class Backup {
 public:
  Backup(DatabaseHandle file, bool createdFile);
  ~Backup();
  Backup(const Backup&) = delete;
  Backup& operator=(const Backup&) = delete;

  // Copies the connection's `schema` to the file's `fileSchema`, or if it `restores`, from it.
  bool start(Call& call, const std::string& schema, const std::string& fileSchema, bool restores);
  void step(Call& call, int pages);

  // True while the connection's database is partly overwritten, and must not be used.
  [[nodiscard]] bool isHalfRestored() const { return restores_ && midway_; }
  [[nodiscard]] const std::string& schema() const { return schema_; }

  // Starts again from a snapshot that no writer can change or has to wait for. Returns false if the
  // database has none to give, because it is not in WAL mode.
  bool restartFromSnapshot(Call& call);

 private:
  DatabaseHandle file_;
  DatabaseHandle snapshot_;
  BackupHandle backup_;
  std::string schema_;
  std::string fileSchema_;
  bool restores_ = false;
  bool midway_ = false;
  int pageCount_ = 0;
  std::string fileToRemove_;
};

namespace requests {

// schema, filename, whether the file is new, its schema, whether to restore from it, URI -> id
void startBackup(Call& call);

// id, pages -> done, SQLITE_BUSY or SQLITE_LOCKED if it is locked out or else 0, total pages,
// remaining pages
void stepBackup(Call& call);

// id -> whether it now copies a snapshot
void pinBackup(Call& call);

// id -> nothing
void endBackup(Call& call);

}  // namespace requests
}  // namespace forklite::engine
