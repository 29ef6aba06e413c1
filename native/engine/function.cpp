#include "engine/function.h"

#include "engine/registration.h"

namespace forklite::engine::requests {
namespace {

void invoke(sqlite3_context* context, int count, sqlite3_value** arguments) {
  const Registration& function = Registration::of(context);
  Call* call = function.connection.call();
  if (call == nullptr) return abortStatement(context);
  const auto write = [&](ValueWriter& message) {
    for (sqlite3_value* argument : Arguments(arguments, count)) message.value(argument);
  };
  ValueReader* answer = call->callbacks().send(Event::Function, function.id, write);
  answer == nullptr ? abortStatement(context) : returnValue(context, answer->value());
}

}  // namespace

void createFunction(Call& call) {
  Connection& connection = call.connection();
  const FunctionDeclaration function(call.request());
  // SQLite destroys the registration even when this fails.
  const int status = sqlite3_create_function_v2(
      connection.handle(), function.name.c_str(), function.arity, function.flags,
      new Registration{connection, function.id}, invoke, nullptr, nullptr, Registration::destroy);
  if (status == SQLITE_OK) {
    connection.noteFunction(function.name, false);
  } else {
    call.fail(status);
  }
}

}  // namespace forklite::engine::requests
