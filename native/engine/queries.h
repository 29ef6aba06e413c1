// Requests that carry their SQL, so that many can be queued for a connection's thread before any
// has been answered. lib/thread/query-job.ts is the other half.
#pragma once

#include <cstdint>
#include <memory>
#include <unordered_map>

#include "engine/call.h"
#include "engine/commit_monitor.h"
#include "engine/group_commit.h"
#include "engine/read_set.h"
#include "engine/statement_cache.h"

namespace forklite::engine {

// What a request wants of its statement.
enum class Take : uint8_t {
  Nothing,  // It is only compiled.
  Changes,
  First,
  All,
  Each,  // One row in each reply, so that none waits for a slow one after it.
};

// Conditions on a request, which whoever queued it could not check in time.
struct Rule {
  static constexpr int32_t kInTransaction = 1;        // It runs only if a transaction is open.
  static constexpr int32_t kLeavesNoTransaction = 2;  // One that is open at its end is rolled back.
  static constexpr int32_t kInGroup = 4;              // See group_commit.h, as for the last two.
  static constexpr int32_t kReadsOnly = 8;
  static constexpr int32_t kKeepsCounters =
      16;                                       // It is the driver's own BEGIN, COMMIT or the like.
  static constexpr int32_t kBesideWrites = 32;  // The connection may write between its rows.
  static constexpr int32_t kBeginsGroup = 64;
  static constexpr int32_t kEndsGroup = 128;
  static constexpr int32_t kListsReads = 256;    // The last reply ends with a ReadSet.
  static constexpr int32_t kListsColumns = 512;  // It ends with the columns, by the latest schema.
};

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
