#include "engine/extend/function.h"

#include <array>
#include <memory>
#include <string>

#include "engine/extend/registration.h"
#include "sqlite/internals.h"

namespace forklite::engine::requests {
namespace {

// SQLite keeps auxiliary data for no later argument.
constexpr int kCompilableArguments = 32;

// Stands for what JavaScript made of an argument, as long as that argument stays the same.
class CompiledArgument {
 public:
  explicit CompiledArgument(Connection& connection)
      : connection_(connection), number_(connection.subjects().take()) {}
  CompiledArgument(const CompiledArgument&) = delete;
  CompiledArgument& operator=(const CompiledArgument&) = delete;

  ~CompiledArgument() {
    if (Call* call = connection_.call()) call->callbacks().notify(Event::ForgetArgument, number_);
    connection_.subjects().give(number_);
  }

  static void destroy(void* argument) { delete static_cast<CompiledArgument*>(argument); }

  [[nodiscard]] int32_t number() const { return number_; }

 private:
  Connection& connection_;
  int32_t number_;
};

void finish(sqlite3_context* context, void* call, int /*number*/) {
  Registration::returnAnswer(context, static_cast<Call*>(call)->callbacks().collect());
}

void invoke(sqlite3_context* context, int count, sqlite3_value** arguments) {
  const Registration& function = Registration::of(context);
  Call* call = function.connection.call();
  if (call == nullptr) return abortStatement(context);
  const auto write = [&](ValueWriter& message) {
    for (sqlite3_value* argument : Arguments(arguments, count)) message.value(argument);
  };
  Callbacks& callbacks = call->callbacks();
  if (callbacks.stacks() == nullptr) {
    Registration::returnAnswer(context, callbacks.send(Event::Function, function.id, write));
  } else if (callbacks.post(Event::Function, function.id, write)) {
    function.defer(context, *call, finish);
  } else {
    abortStatement(context);
  }
}

void invokeCompiling(sqlite3_context* context, int count, sqlite3_value** arguments) {
  const Registration& function = Registration::of(context);
  Call* call = function.connection.call();
  if (call == nullptr) return abortStatement(context);

  std::array<std::unique_ptr<CompiledArgument>, kCompilableArguments> fresh;
  const auto write = [&](ValueWriter& message) {
    for (int i = 0; i < count; ++i) {
      if (i < kCompilableArguments && (function.compiledArguments >> i & 1) != 0) {
        const auto* kept = static_cast<CompiledArgument*>(sqlite3_get_auxdata(context, i));
        if (kept == nullptr) fresh[i] = std::make_unique<CompiledArgument>(function.connection);
        message.int32(kept == nullptr ? fresh[i]->number() : kept->number());
        message.flag(kept == nullptr);
        if (kept != nullptr) continue;
      }
      message.value(arguments[i]);
    }
  };
  ValueReader* answer = call->callbacks().send(Event::CompilingFunction, function.id, write);
  Registration::returnAnswer(context, answer);
  if (answer == nullptr) return;
  // Not before: SQLite may destroy one at once, and telling JavaScript would overwrite the answer.
  for (int i = 0; i < std::min(count, kCompilableArguments); ++i) {
    if (fresh[i]) sqlite3_set_auxdata(context, i, fresh[i].release(), CompiledArgument::destroy);
  }
}

}  // namespace

void createFunction(Call& call) {
  Connection& connection = call.connection();
  const FunctionDeclaration function(call.request());
  const auto compiled = static_cast<uint32_t>(call.request().int32());
  const int status = sqlite3_create_function_v2(
      connection.handle(), function.name.c_str(), function.arity, function.flags,
      function.registration(connection, compiled), compiled == 0 ? invoke : invokeCompiling,
      nullptr, nullptr, Registration::destroy);
  if (status == SQLITE_OK) {
    forklite_call_only_when_running(connection.handle(), function.name.c_str(), function.arity);
    connection.noteCallback(&CallbackKinds::functions);
  } else {
    failToDefine(call, status);
  }
}

void removeFunction(Call& call) {
  const std::string name = call.request().utf8();
  const int status =
      sqlite3_create_function(call.connection().handle(), name.c_str(), call.request().int32(),
                              SQLITE_UTF8, nullptr, nullptr, nullptr, nullptr);
  if (status != SQLITE_OK) failToDefine(call, status);
  call.connection().noteSchemaChange();
}

}  // namespace forklite::engine::requests
