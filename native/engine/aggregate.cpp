#include "engine/aggregate.h"

#include "engine/registration.h"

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
    call->callbacks().enqueue(Record::Start, invocation->number).int32(aggregate.id);
  }
  return invocation;
}

template <Record record>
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
  if (!callbacks.flush()) return abortStatement(context);
  Registration::of(context).returnResult(context, callbacks.answer().value());
}

void currentValue(sqlite3_context* context) {
  const Registration& aggregate = Registration::of(context);
  Invocation* invocation = enter(context, aggregate);
  if (invocation == nullptr) return;
  invocation->reported = true;
  Callbacks& callbacks = aggregate.connection.call()->callbacks();
  callbacks.enqueue(Record::Result, invocation->number);
  returnAnswer(context, callbacks);
}

// SQLite also calls this to dispose of an invocation whose statement has failed or was reset.
void finalValue(sqlite3_context* context) {
  const Registration& aggregate = Registration::of(context);
  const bool live = enter(context, aggregate) != nullptr;
  const auto* invocation = static_cast<Invocation*>(sqlite3_aggregate_context(context, 0));
  Call* call = aggregate.connection.call();
  if (call == nullptr || invocation == nullptr || !invocation->started) return;

  Callbacks& callbacks = call->callbacks();
  const bool wantsResult = live && !invocation->reported;
  if (wantsResult) callbacks.enqueue(Record::Result, invocation->number);
  callbacks.enqueue(Record::Release, invocation->number);
  if (wantsResult) {
    returnAnswer(context, callbacks);
  } else if (!callbacks.flush()) {
    abortStatement(context);
  }
  // Not before: a query made by the callbacks above must not be given this number.
  aggregate.connection.subjects().give(invocation->number);
}

}  // namespace

void createAggregate(Call& call) {
  Connection& connection = call.connection();
  const FunctionDeclaration aggregate(call.request());
  const bool window = call.request().flag();
  const int status = sqlite3_create_window_function(
      connection.handle(), aggregate.name.c_str(), aggregate.arity, aggregate.flags,
      aggregate.registration(connection), accumulate<Record::Step>, finalValue,
      window ? currentValue : nullptr, window ? accumulate<Record::Inverse> : nullptr,
      Registration::destroy);
  if (status == SQLITE_OK) {
    connection.noteCallback(&CallbackKinds::aggregates);
  } else {
    failToDefine(call, status);
  }
}

}  // namespace forklite::engine::requests
