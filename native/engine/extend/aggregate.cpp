#include "engine/extend/aggregate.h"

#include <utility>

#include "engine/extend/registration.h"
#include "sqlite/internals.h"

namespace forklite::engine::requests {
namespace {

// Lives in sqlite3_aggregate_context, which SQLite zeroes: one for each use of the aggregate in
// each group. JavaScript keeps the accumulator under `number`.
struct Invocation {
  int32_t number;
  bool started;
  bool reported;  // A window has given its last result by the time it is finalized.
};

Invocation* invocationOf(sqlite3_context* context) {
  return static_cast<Invocation*>(sqlite3_aggregate_context(context, sizeof(Invocation)));
}

// Returns null, with the statement aborted, if no more user code may run.
Invocation* enter(sqlite3_context* context, const Registration& aggregate) {
  Call* call = aggregate.connection.call();
  if (call == nullptr || call->failed()) {
    abortStatement(context);
    return nullptr;
  }
  Invocation* invocation = invocationOf(context);
  if (invocation == nullptr) {
    sqlite3_result_error_nomem(context);
  } else if (!invocation->started) {
    invocation->started = true;
    invocation->number = aggregate.connection.subjects().take();
    call->callbacks().enqueue(AggregateRecord::Start, invocation->number).int32(aggregate.id);
  }
  return invocation;
}

template <AggregateRecord record>
void accumulate(sqlite3_context* context, int count, sqlite3_value** arguments) {
  const Registration& aggregate = Registration::of(context);
  Call* call = aggregate.connection.call();
  if (call == nullptr || call->failed()) return abortStatement(context);
  const Invocation* invocation = invocationOf(context);
  if (invocation == nullptr || !invocation->started) invocation = enter(context, aggregate);
  if (invocation == nullptr) return;
  if (!call->callbacks().enqueueCall(record, invocation->number, Arguments(arguments, count))) {
    abortStatement(context);
  }
}

void returnAnswer(sqlite3_context* context, Callbacks& callbacks) {
  Registration::returnAnswer(context, callbacks.flush() ? &callbacks.answer() : nullptr);
}

void currentValue(sqlite3_context* context) {
  const Registration& aggregate = Registration::of(context);
  Invocation* invocation = enter(context, aggregate);
  if (invocation == nullptr) return;
  invocation->reported = true;
  Callbacks& callbacks = aggregate.connection.call()->callbacks();
  callbacks.enqueue(AggregateRecord::Result, invocation->number);
  returnAnswer(context, callbacks);
}

void finishFinalValue(sqlite3_context* context, void* waiting, int number) {
  auto& call = *static_cast<Call*>(waiting);
  Registration::returnAnswer(context, call.callbacks().collect());
  call.connection().subjects().give(number);
}

// SQLite also calls this to dispose of an invocation whose statement has failed or was reset.
void finalValue(sqlite3_context* context) {
  const Registration& aggregate = Registration::of(context);
  const bool mayDefer = std::exchange(aggregate.deferral.isFinalWaiting, false);
  const bool live = enter(context, aggregate) != nullptr;
  const auto* invocation = static_cast<Invocation*>(sqlite3_aggregate_context(context, 0));
  Call* call = aggregate.connection.call();
  if (call == nullptr || invocation == nullptr || !invocation->started) return;

  Callbacks& callbacks = call->callbacks();
  const int32_t number = invocation->number;
  if (!live || invocation->reported) {
    callbacks.enqueue(AggregateRecord::Release, number);
    if (!callbacks.flush()) abortStatement(context);
  } else {
    callbacks.enqueueEnd(number);
    if (!mayDefer || callbacks.stacks() == nullptr) {
      returnAnswer(context, callbacks);
    } else if (callbacks.postQueue()) {
      return aggregate.defer(context, *call, finishFinalValue, number);
    } else {
      abortStatement(context);
    }
  }
  // Not before: a query made by the callbacks above must not be given this number.
  aggregate.connection.subjects().give(number);
}

}  // namespace

void createAggregate(Call& call) {
  Connection& connection = call.connection();
  const FunctionDeclaration aggregate(call.request());
  const bool window = call.request().flag();
  const int status = sqlite3_create_window_function(
      connection.handle(), aggregate.name.c_str(), aggregate.arity, aggregate.flags,
      aggregate.registration(connection), accumulate<AggregateRecord::Step>, finalValue,
      window ? currentValue : nullptr, window ? accumulate<AggregateRecord::Inverse> : nullptr,
      Registration::destroy);
  if (status == SQLITE_OK) {
    forklite_call_only_when_running(connection.handle(), aggregate.name.c_str(), aggregate.arity);
    connection.noteCallback(&CallbackKinds::aggregates);
  } else {
    failToDefine(call, status);
  }
}

}  // namespace forklite::engine::requests
