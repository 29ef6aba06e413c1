#pragma once

#include <vector>

#include "engine/call.h"
#include "engine/handles.h"

namespace forklite::engine {

class Statement;

// The queries of a connection that have been stepped past the row that JavaScript has reached. See
// adr/0001-value-buffer.md.
class ReadAhead {
 public:
  // Returns whether `query` may be stepped for rows that nobody has asked for. It keeps its
  // snapshot and its lock until end(), even if SQLite comes to its last row before that.
  bool begin(Call& call, Statement& query, bool connectionMayWrite);

  // JavaScript has used all the rows that it was given.
  void noteCaughtUp(const Statement& query);

  void end(const Statement& query) {
    if (any()) remove(query);
  }

  [[nodiscard]] bool any() const { return !queries_.empty(); }

  // These fail the call, and return false, if a write could change rows that have been read ahead.
  bool permitWrite(Call& call, const Statement& write) const;
  bool permitAnyWrite(Call& call) const;

 private:
  struct Query {
    const Statement* statement;
    bool scansAhead;  // Whether JavaScript may hold rows that a write would have changed.
  };

  Query* find(const Statement& statement);
  bool pinSnapshot(Call& call);
  void remove(const Statement& query);

  std::vector<Query> queries_;
  StatementHandle pin_;
};

}  // namespace forklite::engine
