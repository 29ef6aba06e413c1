#pragma once

#include <sqlite3.h>

#include <set>
#include <string>

#include "engine/call.h"

namespace forklite::engine {

// Records the changes that a connection makes.
class Session {
 public:
  explicit Session(Connection& connection) : connection_(connection) {}
  ~Session();
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  // Returns an SQLite result code.
  int start(const std::string& schema);

  // All but those in which a virtual table keeps its data, to which nobody else may write.
  void recordAllTables();

  [[nodiscard]] sqlite3_session* handle() const { return handle_; }

 private:
  static int isOrdinary(void* self, const char* table);

  Connection& connection_;
  sqlite3_session* handle_ = nullptr;
  std::string schema_;
  std::set<std::string> shadowTables_;
};

namespace requests {

// schema, whether it is unchecked, whether to record tables without a primary key, whether to
// record all, the tables -> id
//
// An unchecked one is as SQLite makes it: its schema need not exist, and it records shadow tables.
void startSession(Call& call);

// id, as a patchset -> blob
void readSession(Call& call);

// id, 1 to record, 0 to pause or -1 for neither -> whether it records
void enableSession(Call& call);

// id -> nothing
void endSession(Call& call);

}  // namespace requests
}  // namespace forklite::engine
