#include "engine/data/session.h"

#include <memory>
#include <string>

#include "engine/connection.h"
#include "engine/scoped_value.h"

namespace forklite::engine {

Session::~Session() {
  if (handle_ == nullptr) return;
  const Hooks::LentToSessions lent(connection_.hooks());
  sqlite3session_delete(handle_);
}

int Session::start(const std::string& schema) {
  schema_ = schema;
  const Hooks::LentToSessions lent(connection_.hooks());
  return sqlite3session_create(connection_.handle(), schema.c_str(), &handle_);
}

void Session::recordAllTables() { sqlite3session_table_filter(handle_, isOrdinary, this); }

int Session::isOrdinary(void* self, const char* table) {
  auto& session = *static_cast<Session*>(self);
  if (session.shadowTables_.contains(table)) return 0;
  // The pragma connects every virtual table, so it is asked only about names that could be such.
  const char* schema = session.schema_.c_str();
  const SqliteMemory<char> sql(sqlite3_mprintf(
      "SELECT (SELECT type = 'shadow' FROM pragma_table_list(%Q) WHERE schema = %Q COLLATE NOCASE) "
      "FROM \"%w\".sqlite_schema WHERE type = 'table' AND rootpage = 0 "
      "AND substr(%Q, 1, length(name) + 1) = name || '_' COLLATE NOCASE",
      table, schema, schema, table));
  Call* call = session.connection_.call();
  if (!sql || call == nullptr || call->queryOwn(sql.get()).value_or(0) == 0) return 1;
  session.shadowTables_.insert(table);
  return 0;
}

namespace requests {
namespace {

sqlite3_session* find(Call& call) {
  const Session* session = call.connection().sessions().find(call.request().int32());
  if (session != nullptr) return session->handle();
  call.fail(SQLITE_MISUSE, "The session is closed");
  return nullptr;
}

}  // namespace

void startSession(Call& call) {
  ValueReader& request = call.request();
  const std::string schema = request.utf8();
  const bool isUnchecked = request.flag();
  if (!isUnchecked && !call.requireSchema(schema)) return;
  auto session = std::make_unique<Session>(call.connection());
  int status = session->start(schema);
  int rowids = request.int32();
  if (status == SQLITE_OK) {
    status =
        sqlite3session_object_config(session->handle(), SQLITE_SESSION_OBJCONFIG_ROWID, &rowids);
  }
  if (status == SQLITE_OK && request.flag()) {
    if (isUnchecked)
      status = sqlite3session_attach(session->handle(), nullptr);
    else
      session->recordAllTables();
  }
  while (status == SQLITE_OK && !request.atEnd()) {
    status = sqlite3session_attach(session->handle(), request.utf8().c_str());
  }
  if (status == SQLITE_OK) {
    call.reply().int32(call.connection().sessions().add(std::move(session)));
  } else {
    call.fail(status);
  }
}

void readSession(Call& call) {
  sqlite3_session* session = find(call);
  if (session == nullptr) return;
  const auto read = call.request().flag() ? sqlite3session_patchset : sqlite3session_changeset;
  const ScopedValue own(call.ownSql(), true);
  int bytes = 0;
  void* data = nullptr;
  const int status = read(session, &bytes, &data);
  const SqliteMemory<void> owned(data);
  if (status == SQLITE_OK) {
    call.reply().blob(bytes == 0 ? "" : data, static_cast<size_t>(bytes));
  } else if (status == SQLITE_SCHEMA) {
    call.fail(status,
              "A table that the session has recorded was dropped, or altered by more than "
              "adding columns");
  } else {
    call.fail(status);
  }
}

void enableSession(Call& call) {
  if (sqlite3_session* session = find(call)) {
    call.reply().int32(sqlite3session_enable(session, call.request().int32()));
  }
}

void endSession(Call& call) { call.connection().sessions().remove(call.request().int32()); }

}  // namespace requests
}  // namespace forklite::engine
