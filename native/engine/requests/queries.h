// Requests that carry their SQL, so that many can be queued for a connection's thread before any
// has been answered. lib/thread/query-job.ts is the other half.
#pragma once

#include <cstdint>
#include <memory>
#include <unordered_map>

#include "engine/call.h"
#include "engine/requests/group_commit.h"
#include "engine/statement_cache.h"
#include "engine/watch/commit_monitor.h"
#include "engine/watch/read_set.h"
#include "protocol.h"

namespace forklite::engine {

// A connection's state between such requests.
struct Queries {
  struct Cursor {
    StatementCache::Loan loan;
    int32_t rules = 0;
    Take take = Take::Nothing;
    int32_t knownShape = 0;
    int64_t totalChangesBefore = 0;
    std::unique_ptr<ReadSet> reads;
  };

  StatementCache cache;
  GroupCommit group;
  CommitMonitor commits;
  // The statements that have more rows, under the numbers that JavaScript chose.
  std::unordered_map<int32_t, Cursor> cursors;
  int32_t lastCursor = 0;
};

namespace requests {

// These three reply with a batch (batch.h). Unless there is more, there follow: whether the
// statement only reads, the rows that it changed, sqlite3_changes, and the last rowid.
void query(Call& call);   // rules, a Take, cursor, sql, the number of parameters, parameters
void resume(Call& call);  // cursor, or nothing for the last
void script(Call& call);  // rules, script

// rules, sql, the number of parameters, the number of executions, the parameters of each
//   -> as `query`, and then the executions completed, and the rows that they changed
void queryMany(Call& call);

// cursor -> nothing
void endCursor(Call& call);

}  // namespace requests
}  // namespace forklite::engine
