#include "engine/requests/connection_requests.h"

#include <span>
#include <string>

#include "engine/connection.h"
#include "engine/scoped_value.h"
#include "engine/values/owned_bytes.h"

namespace forklite::engine::requests {
namespace {

// An image of a WAL database says so in these header bytes, and memory cannot hold a WAL.
void clearWalMark(unsigned char* image, size_t bytes) {
  constexpr size_t kWriteVersion = 18;
  constexpr size_t kReadVersion = 19;
  if (bytes > kReadVersion && image[kWriteVersion] == 2 && image[kReadVersion] == 2) {
    image[kWriteVersion] = image[kReadVersion] = 1;
  }
}

bool attachIfNew(Call& call, const std::string& schema) {
  sqlite3* database = call.connection().handle();
  if (sqlite3_txn_state(database, schema.c_str()) >= 0) return true;
  const SqliteMemory<char> sql(sqlite3_mprintf("ATTACH ':memory:' AS %Q", schema.c_str()));
  if (!sql) return call.fail(SQLITE_NOMEM);
  return sqlite3_exec(database, sql.get(), nullptr, nullptr, nullptr) == SQLITE_OK ||
         call.failWithLastError(database);
}

}  // namespace

void open(Call& call) {
  ValueReader& request = call.request();
  ReopenState& reopenState = call.connection().reopenState();
  reopenState.filename = request.utf8();
  const bool readOnly = request.flag();
  reopenState.flags = readOnly ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE;
  if (!request.flag() && !readOnly) reopenState.flags |= SQLITE_OPEN_CREATE;
  if (request.flag()) reopenState.flags |= SQLITE_OPEN_URI;
  reopenState.vfs = request.utf8();
  reopenState.busyTimeoutMs = request.int32();
  reopen(call);
}

void reopen(Call& call) {
  if (!call.connection().open(call)) return;
  sqlite3* database = call.connection().handle();
  const char* path = sqlite3_db_filename(database, "main");
  call.reply().flag(path != nullptr && *path != '\0');
  call.reply().flag(sqlite3_db_readonly(database, "main") == 0);
  call.reply().text(call.connection().reopenState().filename);
}

void close(Call& call) {
  if (call.connection().depth() > 1) {
    call.fail(SQLITE_MISUSE, "A connection cannot be closed from one of its own callbacks");
  } else {
    call.connection().close();
  }
}

void inTransaction(Call& call) { call.reply().flag(call.connection().inTransaction()); }

void rollBack(Call& call) {
  call.connection().rollBack(call);
  call.setFlag(Reply::kRolledBack);
}

void interrupt(Call& call) { call.interruptEnclosing(); }

void pollLocksEagerly(Call& call) { call.connection().lockWait().pollEagerly(); }

void serialize(Call& call) {
  sqlite3* database = call.connection().handle();
  const std::string schema = call.request().utf8();
  if (!call.requireSchema(schema)) return;
  const ScopedValue own(call.ownSql(), true);
  sqlite3_int64 bytes = -1;
  const SqliteMemory<unsigned char> image(sqlite3_serialize(database, schema.c_str(), &bytes, 0));
  if (image) {
    call.reply().blob(image.get(), static_cast<size_t>(bytes));
  } else if (bytes == 0 || sqlite3_db_readonly(database, schema.c_str()) < 0) {
    // The latter is a temporary database that has never been used.
    call.reply().blob("", 0);
  } else if (bytes < 0 && sqlite3_errcode(database) != SQLITE_OK) {
    call.failWithLastError(database);
  } else {
    call.fail(SQLITE_NOMEM);
  }
}

void deserialize(Call& call) {
  Connection& connection = call.connection();
  const std::string schema = call.request().utf8();
  const bool opening = call.request().flag();
  const bool readOnly = call.request().flag();
  OwnedBytes image(call.request().value());
  const auto bytes = static_cast<size_t>(image.size());
  const ScopedValue own(call.ownSql(), true);
  if (!image) call.fail(SQLITE_NOMEM);
  if (call.failed() || !attachIfNew(call, schema)) return;
  clearWalMark(image.get(), bytes);

  unsigned flags = SQLITE_DESERIALIZE_FREEONCLOSE | SQLITE_DESERIALIZE_RESIZEABLE;
  if (readOnly) flags |= SQLITE_DESERIALIZE_READONLY;
  const std::span kept(image.get(), opening && readOnly ? bytes : 0);
  // SQLite frees the image even when this fails.
  const int status = sqlite3_deserialize(connection.handle(), schema.c_str(), image.release(),
                                         image.size(), image.size(), flags);
  if (status == SQLITE_BUSY) {
    call.fail(status, "database is locked: " + schema + " is being backed up");
  } else if (status != SQLITE_OK) {
    call.fail(status);
  } else {
    if (equalsIgnoringCase(schema, "main")) connection.reopenState().readOnlyImage = kept;
    connection.reopenState().hasReplacedSchema |= !opening;
  }
  connection.expireStatements();
  connection.updateReopenState();
}

void loadExtension(Call& call) {
  const std::string path = call.request().utf8();
  const std::string entryPoint = call.request().utf8();
  char* reason = nullptr;
  const int status =
      sqlite3_load_extension(call.connection().handle(), path.c_str(),
                             entryPoint.empty() ? nullptr : entryPoint.c_str(), &reason);
  const SqliteMemory<char> ownedReason(reason);
  if (status != SQLITE_OK) call.fail(status, reason != nullptr ? reason : sqlite3_errstr(status));
  call.connection().noteSchemaChange();
}

}  // namespace forklite::engine::requests
