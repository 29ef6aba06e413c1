#include "engine/connection_requests.h"

#include <cstring>
#include <string>

#include "engine/connection.h"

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

}  // namespace

void open(Call& call) {
  ValueReader& request = call.request();
  Recipe& recipe = call.connection().recipe();
  recipe.filename = request.utf8();
  const bool readOnly = request.flag();
  recipe.flags = readOnly ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE;
  if (!request.flag() && !readOnly) recipe.flags |= SQLITE_OPEN_CREATE;
  if (request.flag()) recipe.flags |= SQLITE_OPEN_URI;
  recipe.verbose = request.flag();
  recipe.busyTimeoutMs = request.int32();
  recipe.maxLength = request.int32();
  reopen(call);
}

void reopen(Call& call) {
  if (!call.connection().open(call)) return;
  sqlite3* database = call.connection().handle();
  const char* path = sqlite3_db_filename(database, "main");
  call.reply().flag(path != nullptr && *path != '\0');
  call.reply().flag(sqlite3_db_readonly(database, "main") == 0);
}

void close(Call& call) {
  if (call.connection().depth() > 1) {
    call.fail(SQLITE_MISUSE, "A connection cannot be closed from one of its own callbacks");
  } else {
    call.connection().close();
  }
}

void inTransaction(Call& call) { call.reply().flag(call.connection().inTransaction()); }

void setDefensive(Call& call) {
  Connection& connection = call.connection();
  const int on = call.request().int32();
  sqlite3_db_config(connection.handle(), SQLITE_DBCONFIG_DEFENSIVE, on, nullptr);
  connection.noteSchemaChange();
}

void serialize(Call& call) {
  sqlite3* database = call.connection().handle();
  const std::string schema = call.request().utf8();
  if (sqlite3_txn_state(database, schema.c_str()) < 0) {
    call.fail(SQLITE_ERROR, "unknown database " + schema);
    return;
  }
  sqlite3_int64 bytes = -1;
  const SqliteMemory<unsigned char> image(sqlite3_serialize(database, schema.c_str(), &bytes, 0));
  if (image) {
    call.reply().blob(image.get(), static_cast<size_t>(bytes));
  } else if (bytes == 0) {
    call.reply().blob("", 0);
  } else if (bytes < 0 && sqlite3_errcode(database) != SQLITE_OK) {
    call.failWithLastError(database);
  } else {
    call.fail(SQLITE_NOMEM);
  }
}

void deserialize(Call& call) {
  unsigned flags = SQLITE_DESERIALIZE_FREEONCLOSE | SQLITE_DESERIALIZE_RESIZEABLE;
  const bool readOnly = call.request().flag();
  if (readOnly) flags |= SQLITE_DESERIALIZE_READONLY;
  const Value source = call.request().value();
  auto image = allocate<unsigned char>(source.bytes);
  if (!image || source.type != Value::Type::Blob) {
    call.fail(SQLITE_NOMEM);
    return;
  }
  if (source.bytes != 0) std::memcpy(image.get(), source.data, source.bytes);
  clearWalMark(image.get(), source.bytes);

  if (readOnly) call.connection().recipe().readOnlyImage = {image.get(), source.bytes};
  // SQLite frees the image even when this fails.
  const auto bytes = static_cast<sqlite3_int64>(source.bytes);
  const int status =
      sqlite3_deserialize(call.connection().handle(), "main", image.release(), bytes, bytes, flags);
  if (status != SQLITE_OK) call.fail(status);
  call.connection().noteSchemaChange();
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
