#include "engine/guards/read_ahead.h"

#include <algorithm>

#include "engine/connection.h"
#include "engine/own_sql.h"

namespace forklite::engine {
namespace {

bool refuseWrite(Call& call) {
  return call.fail(OwnCode::kBusy,
                   "This database connection is busy executing a query: this would change rows "
                   "that an open iterator has read already. End that first, or use the "
                   "\"reentrant\" option");
}

}  // namespace

bool ReadAhead::begin(Call& call, Statement& query, bool connectionMayWrite) {
  const forklite_rows source = query.rowSource();
  if (source == FORKLITE_ROWS_UNKNOWN) return false;
  const bool scans = source == FORKLITE_ROWS_SCANNED;
  // A rollback changes rows too, and cannot be refused.
  if (scans && (connectionMayWrite || call.connection().hasWrites())) return false;

  if (Query* known = find(query)) {
    known->scansAhead = scans;
  } else if (any() || pinSnapshot(call)) {
    queries_.push_back({&query, scans});
  }
  return any();
}

void ReadAhead::noteCaughtUp(const Statement& query) {
  if (Query* known = find(query)) known->scansAhead = false;
}

bool ReadAhead::permitWrite(Call& call, const Statement& write) const {
  const auto conflicts = [&write](const Query& query) {
    return query.scansAhead &&
           forklite_program_may_change(write.handle(), query.statement->handle());
  };
  return std::none_of(queries_.begin(), queries_.end(), conflicts) || refuseWrite(call);
}

bool ReadAhead::permitAnyWrite(Call& call) const {
  const auto scansAhead = [](const Query& query) { return query.scansAhead; };
  return std::none_of(queries_.begin(), queries_.end(), scansAhead) || refuseWrite(call);
}

ReadAhead::Query* ReadAhead::find(const Statement& statement) {
  for (Query& query : queries_) {
    if (query.statement == &statement) return &query;
  }
  return nullptr;
}

// SQLite ends no read transaction while a statement that reads is under way. This one touches no
// page, and runs only if the main database is being read already, so it never waits for a lock.
bool ReadAhead::pinSnapshot(Call& call) {
  sqlite3* database = call.connection().handle();
  if (sqlite3_txn_state(database, "main") == SQLITE_TXN_NONE) return false;
  const OwnSql own(call);
  if (!pin_) pin_ = prepare(database, "SELECT (SELECT 1 FROM main.sqlite_schema WHERE 0)");
  if (pin_ && sqlite3_step(pin_.get()) != SQLITE_ROW) pin_.reset();
  return pin_ != nullptr;
}

void ReadAhead::remove(const Statement& query) {
  std::erase_if(queries_, [&query](const Query& each) { return each.statement == &query; });
  if (!any()) sqlite3_reset(pin_.get());
}

}  // namespace forklite::engine
