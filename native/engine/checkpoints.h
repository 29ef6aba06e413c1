#pragma once

#include <sqlite3.h>

#include <memory>
#include <string>
#include <vector>

#include "engine/call.h"
#include "engine/sql_text.h"
#include "wal/checkpointer.h"

namespace forklite::engine {

// A connection's automatic checkpoints. In the background, each of its files gets a
// wal::Checkpointer when its first checkpoint is due.
class Checkpoints {
 public:
  void moveToBackground() { inBackground_ = true; }
  [[nodiscard]] bool inBackground() const { return inBackground_; }

  // From the WAL hook. `threshold` is wal_autocheckpoint.
  void noteCommit(sqlite3* database, const char* schema, int frames, int threshold);

  // Call when a transaction or a write starts, and when a statement ends outside a transaction.
  void beginWriting() {
    if (!files_.empty() && !writing_) setWriting(true);
  }
  void endWriting() {
    if (writing_) setWriting(false);
  }

  // Stops the checkpointers if this SQL may need a file, or its checkpoint lock, to itself.
  void makeWayFor(StatementKind kind, const char* sql);
  void stop() { files_.clear(); }

  void describeObstacles(Call& call);

 private:
  struct File {
    std::string schema;
    std::unique_ptr<wal::Checkpointer> checkpointer;
  };

  wal::Checkpointer* find(const char* schema) const;
  wal::Checkpointer* start(sqlite3* database, const char* schema);
  void setWriting(bool writing);

  std::vector<File> files_;
  bool inBackground_ = false;
  bool writing_ = false;
};

namespace requests {

// nothing -> nothing
void checkpointInBackground(Call& call);

// nothing -> for each WAL that cannot start again: its schema, the size of its file, the result
//   code of the obstacle, and for how many milliseconds that has lasted
void walObstacles(Call& call);

}  // namespace requests
}  // namespace forklite::engine
