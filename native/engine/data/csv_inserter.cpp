#include "engine/data/csv_inserter.h"

#include <algorithm>

#include "engine/compiler.h"
#include "engine/connection.h"

namespace forklite::engine {
namespace {

constexpr size_t kMaxBatchValues = 256;
constexpr size_t kMaxBatchBytes = size_t{64} << 10;

// A listener would see the longer statement, and a lowered limit might refuse it.
bool allowsBatches(Connection& connection, size_t sqlBytes) {
  const auto limit = [&](int which) {
    return static_cast<size_t>(sqlite3_limit(connection.handle(), which, -1));
  };
  return !connection.hooks().wants(Event::Trace) && !connection.hooks().wants(Event::Profile) &&
         limit(SQLITE_LIMIT_VARIABLE_NUMBER) >= kMaxBatchValues &&
         limit(SQLITE_LIMIT_SQL_LENGTH) >= sqlBytes + 4 * kMaxBatchValues &&
         limit(SQLITE_LIMIT_VDBE_OP) >= 16 * kMaxBatchValues &&
         limit(SQLITE_LIMIT_LENGTH) >= 2 * kMaxBatchBytes;
}

}  // namespace

CsvInserter::CsvInserter(Call& call, const std::string& sql, size_t columns, bool isPlainTable)
    : call_(call), columns_(columns), single_(compileSoleStatement(call, sql)) {
  const size_t rows = kMaxBatchValues / std::max<size_t>(columns, 1);
  if (!single_ || !isPlainTable || rows < 2 || !allowsBatches(call.connection(), sql.size()))
    return;
  std::string longer = sql;
  for (size_t row = 1; row < rows; ++row) longer.append(",").append(sql, sql.rfind('('));
  batch_ = compileSoleStatement(call, longer);
  batchValues_ = rows * columns;
  text_.resize(kMaxBatchBytes);
}

bool CsvInserter::add(Row row) {
  if (call_.failed()) return false;
  if (!batch_) return run(*single_, row);
  // Only now, so that the import ends with a single row, as sqlite3_changes() would tell.
  if (waiting_.size() == batchValues_) {
    if (!run(*batch_, waiting_)) return false;
    waiting_.clear();
    textBytes_ = 0;
  }
  size_t bytes = 0;
  for (const auto& value : row) bytes += value ? value->size() : 0;
  if (textBytes_ + bytes > text_.size()) return flush() && run(*single_, row);
  for (const auto& value : row) {
    if (!value) {
      waiting_.emplace_back();
      continue;
    }
    char* const copy = text_.data() + textBytes_;
    textBytes_ += value->copy(copy, value->size());
    waiting_.emplace_back(std::in_place, copy, value->size());
  }
  return true;
}

bool CsvInserter::flush() {
  for (size_t at = 0; at < waiting_.size() && !call_.failed(); at += columns_)
    run(*single_, Row(waiting_).subspan(at, columns_));
  waiting_.clear();
  textBytes_ = 0;
  return !call_.failed();
}

bool CsvInserter::run(Statement& statement, Row values) {
  int number = 0;
  for (const auto& value : values) {
    const int status = value ? sqlite3_bind_text64(statement.handle(), ++number, value->data(),
                                                   value->size(), SQLITE_STATIC, SQLITE_UTF8)
                             : sqlite3_bind_null(statement.handle(), ++number);
    if (status != SQLITE_OK) return call_.fail(status);
  }
  statement.step(call_);
  return statement.finish(call_);
}

}  // namespace forklite::engine
