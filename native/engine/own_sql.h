#pragma once

#include <sqlite3.h>

#include "engine/connection.h"
#include "engine/scoped_value.h"
#include "sqlite/internals.h"

namespace forklite::engine {

// Puts changes(), total_changes() and last_insert_rowid() back as they were. Even a savepoint can
// alter them, since FTS5 then writes out what it has gathered.
class KeptCounters {
 public:
  explicit KeptCounters(sqlite3* database)
      : database_(database), counters_(forklite_get_counters(database)) {}
  ~KeptCounters() { forklite_set_counters(database_, &counters_); }
  KeptCounters(const KeptCounters&) = delete;
  KeptCounters& operator=(const KeptCounters&) = delete;

 private:
  sqlite3* database_;
  forklite_counters counters_;
};

// Hides the engine's own SQL from listeners and from counters.
class OwnSql {
 public:
  explicit OwnSql(Call& call) : own_(call.ownSql(), true), kept_(call.connection().handle()) {}

 private:
  ScopedValue<bool> own_;
  KeptCounters kept_;
};

}  // namespace forklite::engine
