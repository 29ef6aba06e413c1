#pragma once

#include <sqlite3.h>

#include <cstdint>
#include <string>

#include "engine/connection.h"

namespace forklite::engine {

// The user data of something that JavaScript registered. It names the callback by number: a
// reference would keep the connection alive whenever the callback's closure mentions it.
struct Registration {
  Connection& connection;
  int32_t id;
  bool returnsJson = false;
  uint32_t compiledArguments = 0;  // A bit for each.

  static void destroy(void* registration) { delete static_cast<Registration*>(registration); }

  static const Registration& of(sqlite3_context* context) {
    return *static_cast<const Registration*>(sqlite3_user_data(context));
  }

  void returnResult(sqlite3_context* context, const Value& value) const {
    constexpr unsigned kJsonSubtype = 'J';
    returnValue(context, value);
    if (returnsJson) sqlite3_result_subtype(context, kJsonSubtype);
  }
};

// The fields that open a request to create a function or an aggregate.
struct FunctionDeclaration {
  explicit FunctionDeclaration(ValueReader& request)
      : id(request.int32()), name(request.utf8()), arity(request.int32()) {
    for (const int flag :
         {SQLITE_DETERMINISTIC, SQLITE_DIRECTONLY, SQLITE_INNOCUOUS, SQLITE_RESULT_SUBTYPE}) {
      if (request.flag()) flags |= flag;
    }
  }

  // SQLite destroys it, even if creating the function fails.
  Registration* registration(Connection& connection, uint32_t compiledArguments = 0) const {
    return new Registration{connection, id, (flags & SQLITE_RESULT_SUBTYPE) != 0,
                            compiledArguments};
  }

  int32_t id;
  std::string name;
  int arity;
  int flags = SQLITE_UTF8;
};

// SQLite explains why it is busy, but not its other refusals to create or remove a function.
inline void failToDefine(Call& call, int status) {
  status == SQLITE_BUSY ? call.failWithLastError(call.connection().handle()) : call.fail(status);
}

// Aborts the statement. The call already holds the real failure, so nobody sees this text.
inline void abortStatement(sqlite3_context* context) {
  sqlite3_result_error(context, "a JavaScript callback failed", -1);
}

}  // namespace forklite::engine
