#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/call.h"
#include "engine/watch/page_set.h"
#include "process/file_events.h"
#include "sqlite/page_writes.h"

namespace forklite::engine {

// Finds what anybody has committed to a connection's databases since it last looked. It is for a
// connection on a thread of its own, which does nothing else. See adr/0012-live-queries.md.
class CommitMonitor {
 public:
  // Returns false if the call was interrupted. What it then has not reported, the next call does.
  bool waitForCommits(Call& call, PageSet& written);

 private:
  using Clock = std::chrono::steady_clock;

  struct File {
    int number;
    std::string quotedName;
    forklite_wal_position position{};
    std::optional<int> schemaVersion;
    std::optional<int> dataVersion;
    int unsteadyPolls = 0;
    Clock::time_point lastQueried;
  };

  void findFiles(sqlite3* database);
  void waitForNextPoll();
  static bool poll(Call& call, File& file, PageSet& written);
  static bool pollWithoutIndex(Call& call, File& file, PageSet& written);
  static std::optional<int> readPragma(Call& call, const File& file, const char* name);

  std::vector<File> files_;
  std::unique_ptr<process::FileEvents> events_;  // Null unless it reports the main WAL.
  Clock::time_point lastPoll_;
  Clock::time_point lastActivity_;
  Clock::duration interval_{};
};

namespace requests {

// nothing -> the pages that were written (page_set.h). The first call returns at once, with every
// page, and a later one when there has been a commit since the call before.
void awaitCommits(Call& call);

}  // namespace requests
}  // namespace forklite::engine
