#include "engine/extend/collation.h"

#include <memory>
#include <string>
#include <string_view>

#include "engine/extend/registration.h"
#include "engine/sql_text.h"

namespace forklite::engine {
namespace {

// From here on SQLite may put index entries in the wrong place, so none of this may be committed.
void abandonStatement(Call& call) {
  call.connection().writeGuard().spoil(call);
  // VACUUM replaces the file without asking the commit hook. It always runs alone.
  sqlite3_stmt* statement = call.watch().statement;
  if (statement != nullptr && startsWithKeyword(sqlite3_sql(statement), "VACUUM")) {
    sqlite3_interrupt(call.connection().handle());
  }
}

int compare(void* userData, int leftBytes, const void* leftData, int rightBytes,
            const void* rightData) {
  const auto& collation = *static_cast<const Registration*>(userData);
  const std::string_view left(static_cast<const char*>(leftData), leftBytes);
  const std::string_view right(static_cast<const char*>(rightData), rightBytes);
  if (Call* call = collation.connection.call()) {
    const auto write = [&](ValueWriter& message) {
      message.textArgument(left);
      message.textArgument(right);
    };
    if (auto* answer = call->callbacks().interject(Event::Compare, collation.id, write)) {
      return answer->int32();
    }
    abandonStatement(*call);
  }
  // Any consistent order lets the statement come to an end.
  return left.compare(right);
}

}  // namespace

void addCollation(Call& call, const char* name, int32_t id) {
  Connection& connection = call.connection();
  auto collation = std::make_unique<Registration>(Registration{connection, id});
  // Unlike its siblings, this leaves the registration to us when it fails.
  if (sqlite3_create_collation_v2(connection.handle(), name, SQLITE_UTF8, collation.get(), compare,
                                  Registration::destroy) != SQLITE_OK) {
    call.failWithLastError(connection.handle());
    return;
  }
  static_cast<void>(collation.release());  // NOLINT(bugprone-unused-return-value)
  connection.noteCallback(&CallbackKinds::collations);
}

void requests::createCollation(Call& call) {
  const int32_t id = call.request().int32();
  call.connection().watchdog().expectUnheardFailures();
  addCollation(call, call.request().utf8().c_str(), id);
}

void requests::removeCollation(Call& call) {
  sqlite3* database = call.connection().handle();
  const std::string name = call.request().utf8();
  if (sqlite3_create_collation_v2(database, name.c_str(), SQLITE_UTF8, nullptr, nullptr, nullptr) !=
      SQLITE_OK) {
    call.failWithLastError(database);
  }
  call.connection().noteSchemaChange();
}

}  // namespace forklite::engine
