#pragma once

#include <sqlite3.h>

#include <cstdint>
#include <string>

#include "engine/connection.h"
#include "sqlite/deferral.h"

namespace forklite::engine {

// The user data of something that JavaScript registered. It names the callback by number: a
// reference would keep the connection alive whenever the callback's closure mentions it.
struct Registration {
  Registration(Connection& owner, int32_t number) : connection(owner), id(number) {}

  mutable forklite_deferral deferral{};  // First, where SQLite's bytecode engine looks for it.
  Connection& connection;
  int32_t id;
  bool returnsJson = false;
  uint32_t compiledArguments = 0;  // A bit for each.

  static void destroy(void* registration) { delete static_cast<Registration*>(registration); }

  static const Registration& of(sqlite3_context* context) {
    return *static_cast<const Registration*>(sqlite3_user_data(context));
  }

  // Ends a function whose message has been posted. `finish` is called when it has been answered.
  void defer(sqlite3_context* context, Call& call, void (*finish)(sqlite3_context*, void*, int),
             int number = 0) const {
    // Written only when they change, so that the switch need not wait for the loads that led here.
    forklite_stacks* const stacks = call.callbacks().stacks();
    if (deferral.call != &call || deferral.stacks != stacks) [[unlikely]] {
      deferral.call = &call;
      deferral.stacks = stacks;
    }
    deferral.finish = finish;
    deferral.number = number;
    forklite_defer(context);
  }

  // Gives SQLite JavaScript's answer, or aborts the statement if there is none.
  static void returnAnswer(sqlite3_context* context, ValueReader* answer);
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
    auto* made = new Registration(connection, id);
    made->returnsJson = (flags & SQLITE_RESULT_SUBTYPE) != 0;
    made->compiledArguments = compiledArguments;
    return made;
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

inline void Registration::returnAnswer(sqlite3_context* context, ValueReader* answer) {
  if (answer == nullptr) return abortStatement(context);
  const Value value = answer->value();
  if (value.type == Value::Type::Integer) return sqlite3_result_int64(context, value.integer);
  if (value.type == Value::Type::Real) return sqlite3_result_double(context, value.real);
  constexpr unsigned kJsonSubtype = 'J';
  returnValue(context, value);
  if (of(context).returnsJson) sqlite3_result_subtype(context, kJsonSubtype);
}

}  // namespace forklite::engine
