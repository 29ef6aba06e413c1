#include "engine/requests/settings.h"

#include <atomic>

#include "engine/connection.h"
#include "process/private_directory.h"
#include "sqlite/internals.h"

namespace forklite::engine::requests {
namespace {

void noteChange(Connection& connection) {
  connection.expireStatements();
  connection.reopenState().noteSettings(connection.handle());
}

}  // namespace

void limit(Call& call) {
  Connection& connection = call.connection();
  const int category = call.request().int32();
  const int value = call.request().int32();
  sqlite3_limit(connection.handle(), category, value);
  if (value >= 0) noteChange(connection);
  call.reply().int32(sqlite3_limit(connection.handle(), category, -1));
}

void configure(Call& call) {
  Connection& connection = call.connection();
  const int option = call.request().int32();
  const int value = call.request().int32();
  int inForce = 0;
  // The options before this one take other arguments.
  if (option < SQLITE_DBCONFIG_ENABLE_FKEY ||
      sqlite3_db_config(connection.handle(), option, value, &inForce) != SQLITE_OK) {
    call.fail(SQLITE_ERROR, "This version of SQLite has no such switch");
  }
  if (value >= 0) noteChange(connection);
  call.reply().int32(inForce);
}

void busyTimeout(Call& call) {
  LockWait& wait = call.connection().lockWait();
  if (const int value = call.request().int32(); value >= 0) call.connection().setBusyTimeout(value);
  call.reply().int32(wait.timeoutMs());
}

void keepSynchronous(Call& call) {
  call.connection().reopenState().keepsSynchronous = true;
  forklite_keep_synchronous(call.connection().handle());
}

void location(Call& call) {
  const char* path = sqlite3_db_filename(call.connection().handle(), call.request().utf8().c_str());
  call.reply().textOrNull(path != nullptr && *path != '\0' ? path : nullptr);
}

void lastAttachment(Call& call) {
  sqlite3* database = call.connection().handle();
  const auto& attachments = call.connection().reopenState().attachments;
  int last = 0;
  while (sqlite3_db_name(database, last + 1) != nullptr) ++last;
  const char* schema = sqlite3_db_name(database, last);
  if (attachments.empty() || attachments.back().schema != schema) return;
  call.reply().text(schema);
  call.reply().text(attachments.back().filename);
  call.reply().text(sqlite3_db_filename(database, schema));
}

void setQueryTimeout(Call& call) {
  call.connection().watchdog().setTimeout(call.request().int32());
}

void setInterruptCounter(Call& call) {
  const Value memory = call.request().value();
  if (memory.bytes != sizeof(std::atomic<int32_t>)) return;
  call.connection().watchdog().setInterruptCounter(
      static_cast<const std::atomic<int32_t>*>(memory.data));
}

void connectionCounters(Call& call) {
  ValueReader& request = call.request();
  const int reset = request.int32();
  while (!request.atEnd()) {
    int current = 0;
    int highest = 0;
    sqlite3_db_status(call.connection().handle(), request.int32(), &current, &highest, reset);
    call.reply().real(static_cast<uint32_t>(request.flag() ? highest : current));
  }
}

void changes(Call& call) {
  sqlite3* database = call.connection().handle();
  call.reply().real(static_cast<double>(sqlite3_changes64(database)));
  call.reply().real(static_cast<double>(sqlite3_total_changes64(database)));
  call.reply().integer(sqlite3_last_insert_rowid(database));
}

void describeLibrary(Call& call) {
  ValueWriter& reply = call.reply();
  reply.text(sqlite3_libversion());
  reply.int32(sqlite3_libversion_number());
  reply.text(sqlite3_sourceid());
  for (int i = 0; const char* option = sqlite3_compileoption_get(i); ++i) reply.text(option);
}

void makePrivateDirectory(Call& call) {
  const std::string path = call.request().utf8();
  call.reply().int32(static_cast<int32_t>(process::makePrivateDirectory(path.c_str())));
}

}  // namespace forklite::engine::requests
