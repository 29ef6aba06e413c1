#include "engine/call.h"

#include <utility>

#include "engine/connection.h"
#include "engine/own_sql.h"
#include "engine/scoped_value.h"

namespace forklite::engine {

void Call::serve(Handler handler) {
  const size_t failurePosition = reply_.reserve();
  const uint32_t schemaVersion = connection_.schemaVersion();
  enclosing_ = connection_.call_;
  if (connection_.watchdog().armed()) {
    watch_.interrupts =
        enclosing_ == nullptr ? connection_.watchdog().baseline() : enclosing_->watch_.interrupts;
  }
  {
    const ScopedValue current(connection_.call_, this);
    const ScopedValue depth(connection_.depth_, connection_.depth_ + 1);
    handler(*this);
    callbacks_.flush();
  }
  if (!reply_.complete()) fail(reply_.problem());
  if (failure_) {
    reply_.patch(failurePosition, static_cast<int32_t>(reply_.size()));
    writeFailure(*failure_);
    if (rolledBack_) flags_ |= Reply::kRolledBack;
  }
  if (enclosing_ != nullptr) {
    enclosing_->lostTransaction_ |= lostTransaction_ || (flags_ & Reply::kRolledBack) != 0;
  }
  if (connection_.schemaVersion() != schemaVersion) reportSchemaChange();
  reply_.finish(flags_);
}

bool Call::isInsideWrite() const {
  return enclosing_ != nullptr && (enclosing_->writing_ || enclosing_->isInsideWrite());
}

void Call::failEnclosingWrites(const Failure& failure) {
  for (Call* outer = enclosing_; outer != nullptr; outer = outer->enclosing_) {
    if (outer->writing_ && !outer->failure_) outer->failure_ = failure;
  }
}

void Call::interruptEnclosing() {
  for (Call* outer = enclosing_; outer != nullptr; outer = outer->enclosing_) {
    if (outer->failure_ || outer->callbacks_.notifying()) continue;
    outer->failure_ = Failure::of(SQLITE_INTERRUPT);
  }
}

std::optional<int> Call::queryOwn(const char* sql) {
  const OwnSql own(*this);
  const StatementHandle query = prepare(connection_.handle(), sql);
  if (!query || sqlite3_step(query.get()) != SQLITE_ROW) return std::nullopt;
  return sqlite3_column_int(query.get(), 0);
}

bool Call::requireTransactionIntact() {
  return !lostTransaction_ ||
         fail(SQLITE_ABORT_ROLLBACK,
              "The rest of this script was not run, because SQLite has rolled back its transaction "
              "after an error in one of its callbacks");
}

bool Call::requireSchema(const std::string& name) {
  return sqlite3_txn_state(connection_.handle(), name.c_str()) >= 0 ||
         fail(SQLITE_ERROR, "unknown database " + name);
}

bool Call::fail(Failure failure) {
  // Queued steps came before this failure, so an exception from one of them takes its place.
  if (callbacks_.flush()) failure_ = std::move(failure);
  return false;
}

bool Call::fail(int resultCode, std::string message) {
  return fail({.code = resultCode, .message = std::move(message)});
}

bool Call::failWithLastError(sqlite3* database, int32_t offset) {
  const int code = sqlite3_extended_errcode(database);
  std::string message = sqlite3_errmsg(database);
  if ((code & 0xFF) == SQLITE_BUSY && message == sqlite3_errstr(SQLITE_BUSY) &&
      database == connection_.handle()) {
    message = connection_.lockWait().explain(message);
  }
  if (connection_.committedInPart()) {
    message +=
        ". The transaction has been committed to some of its files all the same, because in WAL "
        "mode SQLite commits them one by one";
  }
  if (sqlite3_strlike("no such module: fts1", message.c_str(), 0) == 0 ||
      sqlite3_strlike("no such module: fts2", message.c_str(), 0) == 0) {
    message +=
        ". SQLite has dropped FTS1 and FTS2. The text is still in the ordinary table whose name "
        "ends in _content: "
        "copy it to an FTS5 table, as forklite's docs/search.md shows";
  }
  return fail({.code = code, .message = std::move(message), .offset = offset});
}

void Call::reportSchemaChange() {
  flags_ |= Reply::kSchemaChanged;
  // On finding any schema out of date SQLite frees the temporary one too, even under a statement
  // that is writing to it.
  if (isInsideWrite() && sqlite3_txn_state(connection_.handle(), "temp") == SQLITE_TXN_WRITE) {
    failEnclosingWrites({.code = SQLITE_SCHEMA,
                         .message = "A query in a callback found that another connection has "
                                    "changed the schema. Run this statement again"});
  }
}

void Call::writeFailure(const Failure& failure) {
  if (failure.exception) {
    flags_ |= Reply::kThrew;
    reply_.attached(*failure.exception);
  } else {
    flags_ |= Reply::kFailed;
    reply_.int32(failure.code);
    reply_.text(failure.message);
    reply_.int32(failure.offset);
  }
}

}  // namespace forklite::engine
