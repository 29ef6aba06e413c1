#pragma once

#include <string>
#include <utility>

#include "engine/call.h"
#include "engine/handles.h"

namespace forklite::engine {

// An online backup under way. If it ends unfinished, a file that it created is removed.
class Backup {
 public:
  Backup(DatabaseHandle target, bool createdFile);
  ~Backup();
  Backup(const Backup&) = delete;
  Backup& operator=(const Backup&) = delete;

  bool start(Call& call, const std::string& schema);
  void step(Call& call, int pages);

  [[nodiscard]] const std::string& schema() const { return schema_; }

  // Starts again from a snapshot that no writer can change or has to wait for. Returns false if the
  // database has none to give, because it is not in WAL mode.
  bool restartFromSnapshot(Call& call);

 private:
  DatabaseHandle target_;
  DatabaseHandle snapshot_;
  BackupHandle backup_;
  std::string schema_;
  std::string fileToRemove_;
};

namespace requests {

// schema, filename, whether the file is new -> id
void startBackup(Call& call);

// id, pages -> done, locked out, total pages, remaining pages
void stepBackup(Call& call);

// id -> whether it now copies a snapshot
void pinBackup(Call& call);

// id -> nothing
void endBackup(Call& call);

}  // namespace requests
}  // namespace forklite::engine
