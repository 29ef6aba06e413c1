#include "engine/statement.h"

#include <optional>
#include <utility>

#include "engine/connection.h"
#include "engine/extend/lent_handlers.h"
#include "engine/guards/nesting.h"
#include "engine/pragma.h"
#include "engine/scoped_value.h"

namespace forklite::engine {
namespace {

// Parameters up to this total may stay bound while the statement waits in the cache.
constexpr size_t kRetainedBytes = 1024;

// As sqlite3_step, which gives up if the schema keeps changing.
constexpr int kMaxRecompilations = 50;

}  // namespace

Statement::Statement(StatementHandle handle, StatementKind kind)
    : handle_(std::move(handle)),
      kind_(kind),
      writes_(sqlite3_stmt_readonly(handle_.get()) == 0),
      namesHandlers_(!writes_ && LentHandlers::areNamedIn(sqlite3_sql(handle_.get()))) {}

bool Statement::bind(Call& call) {
  // A stack overflow can keep JavaScript from ending the execution before this one.
  SqliteMemory<std::byte> parameters;
  if (started_) {
    // Ending it may call back, and that overwrites the request.
    parameters = call.request().moveAside();
    if (!finish(call) || !parameters) return call.fail(SQLITE_NOMEM);
  }
  const int count = sqlite3_bind_parameter_count(handle());
  size_t bytes = 0;
  for (int index = 1; index <= count; ++index) {
    const Value value = call.request().value();
    bytes += value.bytes;
    if (const int status = bindValue(handle(), index, value); status != SQLITE_OK) {
      sqlite3_clear_bindings(handle());
      return call.fail(status);
    }
  }
  holdsLargeValues_ = bytes > kRetainedBytes;
  return true;
}

bool Statement::step(Call& call) {
  return namesHandlers_ || call.connection().watchdog().armed() ? watchedStep(call) : advance(call);
}

bool Statement::watchedStep(Call& call) {
  Connection& connection = call.connection();
  std::optional<LentHandlers> lent;
  if (namesHandlers_) lent.emplace(call);
  // The sorter's threads would call the collation, and JavaScript cannot run on them.
  if (connection.callbackKinds().collations || connection.hooks().wants(Event::CollationNeeded)) {
    sqlite3_limit(connection.handle(), SQLITE_LIMIT_WORKER_THREADS, 0);
  }
  const Watchdog::Step watched(call, handle(), allowance_, !started_);
  // A write that returns rows has made all of its changes in its first step.
  return ((started_ && writes_) || connection.watchdog().check(call)) && advance(call);
}

bool Statement::advance(Call& call) {
  const ScopedValue running(running_, true);
  const ScopedValue writing(call.writing(), writes_);
  const bool first = !started_;
  if (first && !start(call)) return false;

  // An expired statement is recompiled for a reason that we know, such as a new parameter value.
  const int expected = first && sqlite3_expired(handle()) != 0 ? 1 : 0;
  const bool mayCommit = kind_ == StatementKind::Transaction && call.connection().hasWrites();
  const int status = first ? firstStep(call) : sqlite3_step(handle());
  if (status != SQLITE_ROW && status != SQLITE_DONE) {
    call.failWithLastError(call.connection().handle());
    // The statement may have failed to recompile after another connection changed the schema.
    if (first && sqlite3_expired(handle()) != 0) call.connection().noteSchemaChange();
    if (mayCommit) call.connection().writeGuard().endIfRolledBack(call);
    if (mayCommit && !call.connection().inTransaction()) call.noteRollback();
  }
  exhausted_ = status == SQLITE_DONE;
  if (first) noticeRecompilation(call.connection(), expected);
  if (call.callbacks().flush()) return status == SQLITE_ROW;
  // SQLite has not noticed the failure, and would keep the changes.
  if (status == SQLITE_ROW || (status == SQLITE_DONE && kind_ == StatementKind::Data)) {
    call.connection().writeGuard().spoil(call);
  }
  return false;
}

bool Statement::finish(Call& call) {
  const ScopedValue running(running_, true);
  const ScopedValue writing(call.writing(), writes_);
  Connection& connection = call.connection();
  if (sqlite3_reset(handle()) != SQLITE_OK && !call.failed()) {
    call.failWithLastError(connection.handle());
  }
  call.callbacks().flush();
  if (std::exchange(isolated_, false) && guarded_) GroupCommit::judgeAlone(call);
  if (std::exchange(guarded_, false) || connection.writeGuard().spoiled()) {
    connection.writeGuard().end(call, std::exchange(holdsSavepoint_, false));
  }
  connection.readAhead().end(*this);
  exhausted_ = false;
  if (std::exchange(holdsLargeValues_, false)) sqlite3_clear_bindings(handle());
  if (std::exchange(started_, false)) connection.noteStatementEnd(*this);
  if (trace_.isTimed()) trace_.reportTime(call, handle(), kind_);
  return !call.failed();
}

bool Statement::writeRow(Call& call, int columns) {
  ValueWriter& reply = call.reply();
  // These values are "unprotected", which matters only to a connection with a mutex.
  for (int column = 0; column < columns; ++column) {
    reply.value(sqlite3_column_value(handle(), column));
  }
  return reply.complete() || call.fail(reply.problem());
}

forklite_rows Statement::rowSource() {
  return started_ && kind_ == StatementKind::Data && !writes_ ? traits().rows
                                                              : FORKLITE_ROWS_UNKNOWN;
}

const Statement::Shape& Statement::shape(Call& call) {
  if (!shapeStale_) return shape_;
  std::string names;
  for (int column = 0, count = sqlite3_column_count(handle()); column < count; ++column) {
    const char* table = sqlite3_column_table_name(handle(), column);
    names.append(table == nullptr ? "$" : table).push_back('\0');
    const char* name = sqlite3_column_name(handle(), column);
    if (name == nullptr) {
      call.fail(SQLITE_NOMEM);
      return shape_;
    }
    names.append(name).push_back('\0');
    if (const char* type = sqlite3_column_decltype(handle(), column)) names.append(type);
    names.push_back('\0');
  }
  if (shape_.version == 0 || names != shape_.names) shape_ = {shape_.version + 1, std::move(names)};
  shapeStale_ = false;
  return shape_;
}

bool Statement::start(Call& call) {
  Connection& connection = call.connection();
  if (kind_ != StatementKind::Data && !mayStart(call, kind_)) return false;
  if (connection.hooks().wants(Event::Trace) && !StatementTrace::announce(call, handle()))
    return false;
  if (connection.hooks().wants(Event::Profile)) trace_.startTimer(call);
  connection.noteStatementStart(*this);
  started_ = true;
  return !call.failed();
}

int Statement::firstStep(Call& call) {
  Connection& connection = call.connection();
  if (writes_ && kind_ != StatementKind::PragmaCommand &&
      (isolated_ || WriteGuard::mayBeNeeded(call) || connection.readAhead().any())) {
    return startGuardedWrite(call);
  }
  return kind_ == StatementKind::PragmaCommand ? startPragma(connection, handle())
                                               : sqlite3_step(handle());
}

// What a write needs depends on its program, and only running that shows whether it is up to date.
int Statement::startGuardedWrite(Call& call) {
  for (int attempt = 0;; ++attempt) {
    if (sqlite3_expired(handle()) == 0) guard(call);
    if (call.failed()) return SQLITE_ABORT;
    const int status = forklite_program_step(handle());
    if (status != SQLITE_SCHEMA || attempt == kMaxRecompilations) return status;
    if (const int failure = forklite_program_recompile(handle())) return failure;
  }
}

void Statement::guard(Call& call) {
  Connection& connection = call.connection();
  if (!connection.readAhead().permitWrite(call, *this) || guarded_) return;
  using Means = WriteGuard::Means;
  const Traits& known = traits();
  const Means means =
      isolated_ ? Means::Savepoint : WriteGuard::choose(call, kind_, known.calls, known.journaled);
  forklite_program_set_journal(handle(), known.journaled || means == Means::Journal);
  guarded_ = means == Means::Savepoint;
  if (guarded_) holdsSavepoint_ = connection.writeGuard().begin(call);
}

uint32_t Statement::counter(int which) const {
  const int before = which == SQLITE_STMTSTATUS_REPREPARE ? recompilationsBefore_ : 0;
  return static_cast<uint32_t>(sqlite3_stmt_status(handle(), which, 0) - before);
}

void Statement::restartCounters() {
  recompilationsBefore_ = recompilations_;
  for (const int which :
       {SQLITE_STMTSTATUS_FULLSCAN_STEP, SQLITE_STMTSTATUS_SORT, SQLITE_STMTSTATUS_AUTOINDEX,
        SQLITE_STMTSTATUS_VM_STEP, SQLITE_STMTSTATUS_RUN, SQLITE_STMTSTATUS_FILTER_MISS,
        SQLITE_STMTSTATUS_FILTER_HIT}) {
    sqlite3_stmt_status(handle(), which, 1);
  }
}

void Statement::noticeRecompilation(Connection& connection, int expected) {
  const int total = sqlite3_stmt_status(handle(), SQLITE_STMTSTATUS_REPREPARE, 0);
  const int added = total - std::exchange(recompilations_, total);
  if (added == 0) return;
  shapeStale_ = true;
  // SQLite has found a schema that we did not know of.
  if (added > expected) connection.noteSchemaChange();
}

const Statement::Traits& Statement::traits() {
  const int compilation = sqlite3_stmt_status(handle(), SQLITE_STMTSTATUS_REPREPARE, 0);
  if (traits_.compilation != compilation) {
    traits_ = {.compilation = compilation,
               .calls = forklite_program_calls(handle()),
               .rows = writes_ ? FORKLITE_ROWS_UNKNOWN : forklite_program_rows(handle()),
               .journaled = forklite_program_has_journal(handle())};
  }
  return traits_;
}

}  // namespace forklite::engine
