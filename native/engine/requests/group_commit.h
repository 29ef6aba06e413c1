#pragma once

#include <optional>

#include "engine/call.h"
#include "sqlite/internals.h"

namespace forklite::engine {

// The engine's part in a transaction that several requests share. lib/pool/group-commit.ts runs its
// writes again when it fails, so it has to be certain then that none of them was made. That holds
// only for one file: SQLite may commit to the first of two, and then fail in the second.
//
// A request that cannot have that certainty is rolled back with OwnCode::kRunAlone.
class GroupCommit {
 public:
  // Follows the group's BEGIN, and takes the write lock.
  void begin(Call& call);

  // Ends each write's execution, and makes it fail if it would have failed with a commit of its
  // own.
  static void judgeAlone(Call& call);

  // Follows each write.
  static void admitLastWrite(Call& call);

  // Follows the group's COMMIT. If that failed, the counters forget the group too.
  void end(Call& call);

 private:
  std::optional<forklite_counters> countersBefore_;  // Empty if the BEGIN was withdrawn.
};

}  // namespace forklite::engine
