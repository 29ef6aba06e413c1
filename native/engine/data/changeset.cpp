#include "engine/data/changeset.h"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "engine/connection.h"
#include "engine/guards/nesting.h"
#include "engine/scoped_value.h"
#include "engine/values/row_writer.h"

namespace forklite::engine {
namespace {

// Three rows of this many fit in a message. SQLite's tables are narrower.
constexpr int kMaxColumns = 4096;

struct Header {
  explicit Header(sqlite3_changeset_iter* change) {
    sqlite3changeset_op(change, &table, &columns, &operation, &indirect);
    sqlite3changeset_pk(change, &primaryKey, nullptr);
  }

  const char* table = nullptr;
  int columns = 0;
  int operation = 0;
  int indirect = 0;
  unsigned char* primaryKey = nullptr;
};

bool failToRead(Call& call, int status) {
  if (status != SQLITE_CORRUPT) return call.fail(status);
  return call.fail(status, "The data is not a changeset, or is damaged or cut short");
}

void writeChange(ValueWriter& message, sqlite3_changeset_iter* change) {
  const Header header(change);
  message.int32(header.operation);
  message.text(header.table);
  message.flag(header.indirect != 0);
  message.blob(header.primaryKey, static_cast<size_t>(header.columns));
  writeSparseRow(message, header.operation == SQLITE_INSERT ? 0 : header.columns, change,
                 sqlite3changeset_old);
  writeSparseRow(message, header.operation == SQLITE_DELETE ? 0 : header.columns, change,
                 sqlite3changeset_new);
}

// `make` is like sqlite3changegroup_output.
template <typename Make>
void replyWithChangeset(Call& call, Make make) {
  int bytes = 0;
  void* data = nullptr;
  const int status = make(&bytes, &data);
  const SqliteMemory<void> owned(data);
  if (status == SQLITE_OK) {
    call.reply().blob(bytes == 0 ? "" : data, static_cast<size_t>(bytes));
  } else {
    failToRead(call, status);
  }
}

struct Application {
  Call& call;
  std::vector<std::string> leftOut;
  bool aborted = false;
};

int includesTable(void* context, const char* table) {
  const auto& [call, leftOut, aborted] = *static_cast<Application*>(context);
  return !call.failed() && std::find(leftOut.begin(), leftOut.end(), table) == leftOut.end() ? 1
                                                                                             : 0;
}

int resolveConflict(void* context, int kind, sqlite3_changeset_iter* change) {
  auto& application = *static_cast<Application*>(context);
  const auto write = [&](ValueWriter& message) {
    message.int32(kind);
    if (kind == SQLITE_CHANGESET_FOREIGN_KEY) return;
    writeChange(message, change);
    const bool hasRow = kind == SQLITE_CHANGESET_DATA || kind == SQLITE_CHANGESET_CONFLICT;
    writeSparseRow(message, hasRow ? Header(change).columns : 0, change, sqlite3changeset_conflict);
  };
  ValueReader* answer = application.call.callbacks().send(Event::Conflict, 0, write);
  const int resolution = answer == nullptr ? SQLITE_CHANGESET_ABORT : answer->int32();
  application.aborted = resolution == SQLITE_CHANGESET_ABORT;
  return resolution;
}

}  // namespace

ChangesetReader::ChangesetReader(Call& call, const Value& changeset) : data_(changeset) {
  sqlite3_changeset_iter* started = nullptr;
  const int status =
      data_ ? sqlite3changeset_start(&started, data_.size(), data_.get()) : SQLITE_NOMEM;
  iterator_.reset(started);
  if (status != SQLITE_OK) call.fail(status);
}

bool ChangesetReader::next(Call& call) {
  const int status = sqlite3changeset_next(current());
  if (status != SQLITE_ROW) return status != SQLITE_DONE && failToRead(call, status);
  return Header(current()).columns <= kMaxColumns || failToRead(call, SQLITE_CORRUPT);
}

namespace requests {

void startChangeset(Call& call) {
  auto reader = std::make_unique<ChangesetReader>(call, call.request().value());
  if (!call.failed()) call.reply().int32(call.connection().changesets().add(std::move(reader)));
}

void nextChange(Call& call) {
  ChangesetReader* reader = call.connection().changesets().find(call.request().int32());
  if (reader == nullptr) return;
  const auto tableOf = [reader] {
    const Header header(reader->current());
    return std::string(header.table)
        .append(1, '\0')
        .append(header.primaryKey, header.primaryKey + header.columns);
  };
  const bool skips = call.request().flag();
  const std::string table = skips ? tableOf() : "";
  while (reader->next(call)) {
    if (!skips || tableOf() != table) return writeChange(call.reply(), reader->current());
  }
}

void endChangeset(Call& call) { call.connection().changesets().remove(call.request().int32()); }

void invertChangeset(Call& call) {
  const Value source = call.request().value();
  replyWithChangeset(call, [&source](int* bytes, void** data) {
    return sqlite3changeset_invert(static_cast<int>(source.bytes), source.data, bytes, data);
  });
}

void concatChangesets(Call& call) {
  sqlite3_changegroup* created = nullptr;
  int status = sqlite3changegroup_new(&created);
  const std::unique_ptr<sqlite3_changegroup, Releaser<sqlite3changegroup_delete>> group(created);
  while (status == SQLITE_OK && !call.request().atEnd()) {
    const Value part = call.request().value();
    status =
        sqlite3changegroup_add(created, static_cast<int>(part.bytes), const_cast<void*>(part.data));
  }
  if (status == SQLITE_SCHEMA) {
    call.fail(status, "The changesets disagree about the columns or the primary key of a table");
  } else if (status == SQLITE_ERROR) {
    call.fail(status, "A changeset cannot be joined with a patchset");
  } else {
    replyWithChangeset(call, [&](int* bytes, void** data) {
      return status == SQLITE_OK ? sqlite3changegroup_output(created, bytes, data) : status;
    });
  }
}

void applyChangeset(Call& call) {
  const OwnedBytes changeset(call.request().value());
  const int flags = call.request().flag() ? 0 : SQLITE_CHANGESETAPPLY_FKNOACTION;
  Application application{.call = call, .leftOut = {}};
  while (!call.request().atEnd()) application.leftOut.push_back(call.request().utf8());
  if (!changeset) call.fail(SQLITE_NOMEM);
  // It sets a pragma.
  if (call.failed() || !mayStart(call, StatementKind::PragmaCommand)) return;

  Connection& connection = call.connection();
  const ScopedValue writing(call.writing(), true);
  const bool hasSavepoint = connection.writeGuard().begin(call);
  const bool deferred = call.queryOwn("PRAGMA defer_foreign_keys").value_or(0) != 0;
  int status = SQLITE_OK;
  {
    Watchdog::Allowance allowance;
    const Watchdog::Step watched(call, nullptr, allowance, true);
    // SQLite would go on after a conflict clause has rolled back, and commit each change by itself.
    const ScopedValue indivisible(call.indivisible(), true);
    connection.lockWait().reset();
    status = sqlite3changeset_apply_v2(connection.handle(), changeset.size(), changeset.get(),
                                       includesTable, resolveConflict, &application, nullptr,
                                       nullptr, flags | SQLITE_CHANGESETAPPLY_NOSAVEPOINT);
  }
  if (status != SQLITE_OK && !application.aborted) call.failWithLastError(connection.handle());
  if (status != SQLITE_OK || call.failed()) connection.writeGuard().spoil(call);
  connection.writeGuard().end(call, hasSavepoint);
  call.queryOwn(deferred && connection.inTransaction() ? "PRAGMA defer_foreign_keys = 1"
                                                       : "PRAGMA defer_foreign_keys = 0");
  connection.noteSchemaChange();
  call.reply().flag(status == SQLITE_OK);
}

}  // namespace requests
}  // namespace forklite::engine
