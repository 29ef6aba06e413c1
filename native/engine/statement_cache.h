#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <unordered_map>

#include "engine/statement.h"

namespace forklite::engine {

// Compiled statements by their SQL, for a connection on a thread of its own. JavaScript keeps this
// cache for the others, but here it would have to wait for an id before it could run anything.
class StatementCache {
 public:
  // Out of the cache until it is given back.
  struct Loan {
    std::string sql;
    std::unique_ptr<Statement> statement;  // Null if compiling failed.
    uint32_t schemaVersion = 0;
  };

  Loan borrow(Call& call, std::string sql);
  void giveBack(Loan loan);

 private:
  struct Entry {
    std::unique_ptr<Statement> statement;  // Null while it is on loan.
    uint32_t schemaVersion;
    bool used;  // Since the last sweep.
  };

  void sweep();

  std::unordered_map<std::string, Entry> entries_;
  size_t bytesSinceSweep_ = 0;
};

}  // namespace forklite::engine
