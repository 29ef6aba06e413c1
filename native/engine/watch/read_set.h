#pragma once

#include <sqlite3.h>

#include "engine/watch/page_set.h"
#include "sqlite/page_reads.h"

namespace forklite::engine {

// What the result of one execution of a query depends on. See adr/0012-live-queries.md.
class ReadSet {
 public:
  // Adds to it what the connection reads while this exists.
  class Recording {
   public:
    Recording(ReadSet& reads, sqlite3* database);
    ~Recording();
    Recording(const Recording&) = delete;
    Recording& operator=(const Recording&) = delete;

   private:
    ReadSet& reads_;
    forklite_page_recording* recording_;
  };

  // Call before the query's first step.
  explicit ReadSet(sqlite3* database);

  // Call after each step, and after the last.
  void noteStep(sqlite3_stmt* query);
  void noteEnd(sqlite3_stmt* query);

  // Writes whether the snapshot was older than the query, and then the pages.
  void write(ValueWriter& reply);

 private:
  PageSet pages_;
  bool hadSnapshot_;
};

}  // namespace forklite::engine
