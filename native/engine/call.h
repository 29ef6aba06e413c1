#pragma once

#include <sqlite3.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "engine/callbacks.h"
#include "engine/failure.h"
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

  // Whether this call comes from a callback of such a statement.
  [[nodiscard]] bool isInsideWrite() const;

  // Stops each such statement as soon as its callback returns.
  void failEnclosingWrites(const Failure& failure);

  [[nodiscard]] bool failed() const { return failure_.has_value(); }

  // The first failure is the one reported. These return false, to be returned in turn.
  bool fail(Failure failure);
  bool fail(int resultCode, std::string message);
  bool fail(int resultCode) { return fail(resultCode, sqlite3_errstr(resultCode)); }
  bool failWithLastError(sqlite3* database, int32_t offset = -1);

 private:
  void reportSchemaChange();
  void writeFailure(const Failure& failure);

  Connection& connection_;
  ValueReader request_;
  ValueWriter reply_;
  std::optional<Failure> failure_;
  Callbacks callbacks_;
  Call* enclosing_ = nullptr;
  int32_t flags_ = 0;
  bool writing_ = false;
};

}  // namespace forklite::engine
