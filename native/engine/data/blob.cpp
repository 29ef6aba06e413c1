#include "engine/data/blob.h"

#include <memory>
#include <string>

#include "engine/connection.h"
#include "engine/guards/nesting.h"
#include "engine/values/owned_bytes.h"

namespace forklite::engine::requests {
namespace {

void failAsRolledBack(Call& call) {
  call.fail(SQLITE_ABORT_ROLLBACK, "The blob has expired, because its transaction was rolled back");
}

sqlite3_blob* find(Call& call) {
  const Blob* blob = call.connection().blobs().find(call.request().int32());
  if (blob == nullptr) {
    call.fail(SQLITE_MISUSE, "The blob is closed");
  } else if (blob->rolledBack) {
    failAsRolledBack(call);
  }
  return call.failed() ? nullptr : blob->handle.get();
}

bool succeeded(Call& call, int status) {
  if (status != SQLITE_ABORT) return status == SQLITE_OK || call.fail(status);
  return call.fail(status, "The blob has expired, because its row was changed or deleted");
}

// Tells a table from another that has since been given its name.
int rootPageOf(Call& call, const std::string& schema, const std::string& table) {
  const SqliteMemory<char> sql(sqlite3_mprintf(
      "SELECT rootpage FROM \"%w\".sqlite_schema WHERE type = 'table' AND name = %Q COLLATE NOCASE",
      schema.c_str(), table.c_str()));
  return sql ? call.queryOwn(sql.get()).value_or(0) : 0;
}

}  // namespace

void openBlob(Call& call) {
  ValueReader& request = call.request();
  const std::string schema = request.utf8();
  const std::string table = request.utf8();
  const std::string column = request.utf8();
  const bool writable = request.flag();
  const bool standsIn = request.flag();
  const int64_t rowid = request.value().integer;
  if (!mayOpenBlob(call, writable)) return;

  Connection& connection = call.connection();
  sqlite3* database = connection.handle();
  connection.lockWait().reset();
  sqlite3_blob* opened = nullptr;
  const int status = sqlite3_blob_open(database, schema.c_str(), table.c_str(), column.c_str(),
                                       rowid, writable ? 1 : 0, &opened);
  if (status != SQLITE_OK) call.failWithLastError(database);
  auto blob = std::make_unique<Blob>(Blob{
      .handle = BlobHandle(opened),
      .writable = writable,
      .uncommitted = connection.hasWrites(),
      .answersForWrites = writable || (standsIn && !connection.inTransaction()),
  });
  if (call.failed()) return;
  call.reply().int32(connection.blobs().add(std::move(blob)));
  call.reply().int32(sqlite3_blob_bytes(opened));
  call.reply().int32(writable ? rootPageOf(call, schema, table) : 0);
}

void readBlob(Call& call) {
  sqlite3_blob* blob = find(call);
  if (blob == nullptr) return;
  const int32_t offset = call.request().int32();
  const int32_t length = call.request().int32();
  const auto data = allocate<std::byte>(static_cast<uint32_t>(length));
  if (succeeded(call, data ? sqlite3_blob_read(blob, data.get(), length, offset) : SQLITE_NOMEM)) {
    call.reply().blob(data.get(), static_cast<size_t>(length));
  }
}

void writeBlob(Call& call) {
  sqlite3_blob* blob = find(call);
  if (blob == nullptr || !call.connection().readAhead().permitAnyWrite(call)) return;
  const int32_t offset = call.request().int32();
  const OwnedBytes data(call.request().value());
  succeeded(call, data ? sqlite3_blob_write(blob, data.get(), data.size(), offset) : SQLITE_NOMEM);
}

void closeBlob(Call& call) {
  Connection& connection = call.connection();
  const auto blob = connection.blobs().remove(call.request().int32());
  if (!blob) return;
  if (blob->answersForWrites && blob->rolledBack) failAsRolledBack(call);
  connection.lockWait().reset();
  if (sqlite3_blob_close(blob->handle.release()) != SQLITE_OK) {
    call.failWithLastError(connection.handle());
  }
}

}  // namespace forklite::engine::requests
