// A resumable update or vacuum by SQLite's RBU extension, which opens connections of its own. These
// requests are for a connection that is not open. lib/rbu/job.ts is the other half.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "engine/call.h"
#include "engine/handles.h"
#include "sqlite/rbu.h"

namespace forklite::engine {

// RBU builds the new pages in a file of their own, and then renames that to be the target's log. A
// commit by somebody else in between would be lost, and RBU does not always notice one. And a
// writer that waits for RBU's own lock keeps readers out. So this holds the write lock until the
// rename. A vacuum, for which RBU takes no lock worth the name, also keeps readers out during it.
// An update has to let go just before, and looks at the target's change counter as it renames.
class BulkUpdate {
 public:
  // Without `update` it is a vacuum.
  bool open(Call& call, const std::string& target, const std::string& update,
            const std::string& state);
  void close(Call& call);

  // RBU locks the target itself to switch an update over.
  void makeWayForSwitch();

  // Null unless it is open.
  [[nodiscard]] sqlite3rbu* job() const { return job_.get(); }

 private:
  // Saves what has been done.
  struct Closer {
    void operator()(sqlite3rbu* job) const { sqlite3rbu_close(job, nullptr); }
  };

  [[nodiscard]] sqlite3_file* file() const;
  [[nodiscard]] std::optional<uint32_t> changeCounter() const;
  int lockOutReaders();
  int switchOver(const char* from, const char* to);

  DatabaseHandle target_;
  std::unique_ptr<sqlite3rbu, Closer> job_;
  std::optional<uint32_t> counterAtStart_;
  bool vacuums_ = false;
};

namespace requests {

// target, the update or nothing for a vacuum, the state file or nothing -> its SQLITE_RBU_STATE_
void openUpdate(Call& call);

// milliseconds, whether to save afterwards -> its SQLITE_RBU_STATE_, the steps so far, and how many
// ten-thousandths of the building and of the copying are done
//
// It also returns when it has come to another state. After its end or a failure the job is closed.
void stepUpdate(Call& call);

// nothing -> nothing
void closeUpdate(Call& call);

}  // namespace requests
}  // namespace forklite::engine
