#pragma once

#include <sqlite3.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "engine/extend/callbacks.h"
#include "engine/failure.h"
#include "engine/guards/watchdog.h"
#include "engine/host.h"

namespace forklite::engine {

class Connection;

// One request from JavaScript, from its arrival to its reply. Calls nest when a callback uses the
// connection again.
class Call {
 public:
  using Handler = void (*)(Call&);

  // The caller begins request() and reply() before serve().
  Call(Connection& connection, Host& host) : connection_(connection), callbacks_(host, failure_) {}
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  // Runs `handler` and completes the reply: flags, the position of any failure, then the results.
  void serve(Handler handler);

  Connection& connection() { return connection_; }
  ValueReader& request() { return request_; }
  ValueWriter& reply() { return reply_; }
  Callbacks& callbacks() { return callbacks_; }
  void setFlag(int32_t flag) { flags_ |= flag; }

  // True while SQLite is running a statement that writes, for this call.
  bool& writing() { return writing_; }

  // True while that write is several statements, which must not go on after a rollback.
  bool& indivisible() { return indivisible_; }

  // True while the engine runs SQL of its own, which listeners neither see nor stop.
  bool& ownSql() { return ownSql_; }

  // True while the driver begins or ends a transaction or a savepoint.
  bool& controlling() { return controlling_; }

  // FTS5 answers those, and our own savepoints, by writing its index. If a listener threw at that,
  // nothing could be undone, and whoever made the savepoint could not tell whether it is open.
  [[nodiscard]] bool reportsRows() const { return !ownSql_ && !controlling_; }

  // The first value of the engine's own SQL.
  std::optional<int> queryOwn(const char* sql);

  Watchdog::Watch& watch() { return watch_; }

  // Whether this call comes from a callback of such a statement.
  [[nodiscard]] bool isInsideWrite() const;

  // Stops each such statement as soon as its callback returns.
  void failEnclosingWrites(const Failure& failure);

  // Interrupts every call that this one comes from, unless it is too late for that call.
  void interruptEnclosing();

  [[nodiscard]] bool failed() const { return failure_.has_value(); }
  [[nodiscard]] int failureCode() const { return failure_ ? failure_->code : SQLITE_OK; }

  // The first failure is the one reported. These return false, to be returned in turn.
  bool fail(Failure failure);
  bool fail(int resultCode, std::string message);
  bool fail(int resultCode) { return fail(Failure::of(resultCode)); }
  bool failWithLastError(sqlite3* database, int32_t offset = -1);
  void forgetFailure() { failure_.reset(); }
  void replaceFailure(Failure failure) { failure_ = std::move(failure); }

  void noteRollback() { rolledBack_ = true; }

  // Fails if a callback has caught an error that ended the transaction. The rest of a script would
  // be committed by itself.
  bool requireTransactionIntact();

  // Fails unless the connection has a database of this name.
  bool requireSchema(const std::string& name);

 private:
  void reportSchemaChange();
  void writeFailure(const Failure& failure);

  Connection& connection_;
  ValueReader request_;
  ValueWriter reply_;
  std::optional<Failure> failure_;
  Callbacks callbacks_;
  Call* enclosing_ = nullptr;
  Watchdog::Watch watch_;
  int32_t flags_ = 0;
  bool writing_ = false;
  bool indivisible_ = false;
  bool ownSql_ = false;
  bool controlling_ = false;
  bool rolledBack_ = false;
  bool lostTransaction_ = false;
};

}  // namespace forklite::engine
