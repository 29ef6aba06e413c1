#include "engine/statement_cache.h"

#include <utility>

#include "engine/compiler.h"
#include "engine/connection.h"

namespace forklite::engine {
namespace {

// A sweep follows this much new SQL, and drops whatever was not used again since the last.
constexpr size_t kSweepBytes = size_t{2} << 20;

}  // namespace

StatementCache::Loan StatementCache::borrow(Call& call, std::string sql) {
  const auto found = entries_.find(sql);
  if (found != entries_.end() && found->second.statement &&
      found->second.schemaVersion == call.connection().schemaVersion()) {
    found->second.used = true;
    return {std::move(sql), std::move(found->second.statement), found->second.schemaVersion};
  }
  auto statement = compileSoleStatement(call, sql);
  if (statement) bytesSinceSweep_ += statement->counter(SQLITE_STMTSTATUS_MEMUSED) + sql.size();
  if (bytesSinceSweep_ > kSweepBytes) sweep();
  return {std::move(sql), std::move(statement), call.connection().schemaVersion()};
}

void StatementCache::giveBack(Loan loan) {
  if (!loan.statement || !loan.statement->reusable()) return;
  Entry& entry = entries_[std::move(loan.sql)];
  entry.statement = std::move(loan.statement);
  entry.schemaVersion = loan.schemaVersion;
}

void StatementCache::sweep() {
  bytesSinceSweep_ = 0;
  for (auto each = entries_.begin(); each != entries_.end();) {
    each = std::exchange(each->second.used, false) ? std::next(each) : entries_.erase(each);
  }
}

}  // namespace forklite::engine
