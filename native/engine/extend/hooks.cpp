#include "engine/extend/hooks.h"

#include <utility>

#include "engine/connection.h"
#include "engine/extend/collation.h"
#include "engine/scoped_value.h"
#include "engine/values/row_writer.h"
#include "sqlite/internals.h"

namespace forklite::engine {

void Hooks::install(sqlite3* database) {
  sqlite3_commit_hook(database, onCommit, this);
  sqlite3_rollback_hook(database, onRollback, this);
}

void Hooks::listen(Call& call, uint32_t events) {
  sqlite3* database = connection_.handle();
  lendWalHook();
  const uint32_t before = std::exchange(events_, events);
  const auto ifWanted = [this](Event event, auto hook) { return wants(event) ? hook : nullptr; };

  sqlite3_update_hook(database, ifWanted(Event::Update, onUpdate), this);
  sqlite3_collation_needed(database, this, ifWanted(Event::CollationNeeded, onCollationNeeded));
  if (watchesRows() || wants(Event::CollationNeeded))
    connection_.watchdog().expectUnheardFailures();
  takePreupdateHook();
  takeWalHook(call);
  // Also when one of several authorizers comes or goes, since they decide as SQL is compiled.
  if (((before | events) & bitOf(Event::Authorize)) != 0) connection_.expireStatements();
}

void Hooks::installAuthorizer() {
  sqlite3_set_authorizer(connection_.handle(), wants(Event::Authorize) ? onAuthorize : nullptr,
                         this);
}

bool Hooks::hasWalHook() const {
  return wants(Event::Wal) || connection_.checkpoints().inBackground();
}

void Hooks::lendWalHook() const {
  if (hasWalHook()) sqlite3_wal_autocheckpoint(connection_.handle(), checkpointPages_);
}

void Hooks::takeWalHook(Call& call) {
  if (!hasWalHook()) return;
  checkpointPages_ = call.queryOwn("PRAGMA wal_autocheckpoint").value_or(checkpointPages_);
  sqlite3_wal_hook(connection_.handle(), onWal, this);
}

// Without this hook SQLite compiles a DELETE of every row so that not even the update hook sees it.
void Hooks::takePreupdateHook() {
  const bool needed = watchesRows() || sessions_ != nullptr;
  if (needed || hasPreupdateHook_) {
    sqlite3_preupdate_hook(connection_.handle(), needed ? onPreupdate : nullptr, this);
  }
  if (std::exchange(hasPreupdateHook_, needed) != needed) connection_.expireStatements();
}

// SQLite ignores errors from callbacks that it makes while a statement winds up, just before an
// automatic commit. The caller is going to get that error, so the commit must not happen.
int Hooks::onCommit(void* self) {
  auto& hooks = *static_cast<Hooks*>(self);
  Connection& connection = hooks.connection_;
  Call* call = connection.call();
  if (connection.writeGuard().spoiled()) return 1;
  // Nobody is there to ask when a connection closes with a write under way.
  if (call == nullptr) return hooks.wants(Event::Commit) ? 1 : 0;
  if (hooks.wants(Event::Commit)) call->callbacks().send(Event::Commit, 0);
  if (call->failed()) return 1;
  connection.noteCommit();
  return 0;
}

void Hooks::onRollback(void* self) {
  auto& hooks = *static_cast<Hooks*>(self);
  hooks.connection_.noteRollback();
  Call* call = hooks.connection_.call();
  if (call != nullptr && hooks.wants(Event::Rollback)) call->callbacks().notify(Event::Rollback, 0);
}

int Hooks::onWal(void* self, sqlite3* database, const char* schema, int pages) {
  auto& hooks = *static_cast<Hooks*>(self);
  Call* call = hooks.connection_.call();
  if (call != nullptr && hooks.wants(Event::Wal)) {
    call->callbacks().notify(Event::Wal, 0, [&](ValueWriter& message) {
      message.text(schema);
      message.int32(pages);
    });
  }
  hooks.connection_.checkpoints().noteCommit(database, schema, pages, hooks.checkpointPages_);
  return SQLITE_OK;
}

void Hooks::onUpdate(void* self, int operation, const char* schema, const char* table,
                     sqlite3_int64 rowid) {
  Call* call = static_cast<Hooks*>(self)->connection_.call();
  if (call == nullptr || !call->reportsRows()) return;
  const auto write = [&](ValueWriter& message) {
    message.int32(operation);
    message.textArgument(schema);
    message.textArgument(table);
    message.integer(rowid);
  };
  if (call->callbacks().send(Event::Update, 0, write) == nullptr) {
    call->connection().writeGuard().spoil(*call);
  }
}

void Hooks::onPreupdate(void* self, sqlite3* database, int operation, const char* schema,
                        const char* table, sqlite3_int64 oldRowid, sqlite3_int64 newRowid) {
  auto& hooks = *static_cast<Hooks*>(self);
  Call* call = hooks.connection_.call();
  if (call == nullptr) return;
  if (hooks.sessions_ != nullptr) {
    const ScopedValue own(call->ownSql(), true);
    forklite_notify_sessions(hooks.sessions_, database, operation, schema, table, oldRowid,
                             newRowid);
  }
  // SQLite presents each write through a blob handle as the deletion of its row.
  if (sqlite3_preupdate_blobwrite(database) >= 0) return;
  if (!hooks.wants(Event::Preupdate) || !call->reportsRows()) return;

  const auto write = [&](ValueWriter& message) {
    message.int32(operation);
    message.textArgument(schema);
    message.textArgument(table);
    message.integer(oldRowid);
    message.integer(newRowid);
    message.int32(sqlite3_preupdate_depth(database));
    const int columns = sqlite3_preupdate_count(database);
    writeSparseRow(message, operation == SQLITE_INSERT ? 0 : columns, database,
                   sqlite3_preupdate_old);
    writeSparseRow(message, operation == SQLITE_DELETE ? 0 : columns, database,
                   sqlite3_preupdate_new);
  };
  if (call->callbacks().interject(Event::Preupdate, 0, write) == nullptr) {
    call->connection().writeGuard().spoil(*call);
  }
}

int Hooks::onAuthorize(void* self, int action, const char* first, const char* second,
                       const char* schema, const char* trigger) {
  Call* call = static_cast<Hooks*>(self)->connection_.call();
  // Without a call the connection is closing, and only extensions compile SQL.
  if (call == nullptr || call->ownSql()) return SQLITE_OK;
  ValueReader* answer = call->callbacks().interject(Event::Authorize, 0, [&](ValueWriter& message) {
    message.int32(action);
    for (const char* detail : {first, second, schema, trigger}) message.textOrNull(detail);
  });
  return answer == nullptr ? SQLITE_DENY : answer->int32();
}

void Hooks::onCollationNeeded(void* self, sqlite3* /*database*/, int /*encoding*/,
                              const char* name) {
  Call* call = static_cast<Hooks*>(self)->connection_.call();
  if (call == nullptr) return;
  const auto write = [name](ValueWriter& message) { message.text(name); };
  ValueReader* answer = call->callbacks().interject(Event::CollationNeeded, 0, write);
  const int32_t id = answer == nullptr ? -1 : answer->int32();
  if (id >= 0) addCollation(*call, name, id);
}

BusyAdvice Hooks::advise(int attempts, double waitedMs) {
  Call* call = connection_.call();
  if (call == nullptr) return BusyAdvice::None;
  if (call->failed() || !connection_.watchdog().check(*call)) return BusyAdvice::GiveUp;
  if (!wants(Event::Busy)) return BusyAdvice::None;
  ValueReader* answer = call->callbacks().interject(Event::Busy, 0, [&](ValueWriter& message) {
    message.int32(attempts);
    message.real(waitedMs);
  });
  return answer == nullptr ? BusyAdvice::GiveUp : static_cast<BusyAdvice>(answer->int32());
}

Hooks::LentToSessions::LentToSessions(Hooks& hooks) : hooks_(hooks) {
  sqlite3_preupdate_hook(hooks.connection_.handle(), nullptr, hooks.sessions_);
}

Hooks::LentToSessions::~LentToSessions() {
  hooks_.sessions_ = sqlite3_preupdate_hook(hooks_.connection_.handle(), nullptr, nullptr);
  hooks_.takePreupdateHook();
}

void requests::listen(Call& call) {
  const auto events = static_cast<uint32_t>(call.request().int32());
  call.connection().watchdog().setReportInterval(call.request().int32());
  call.connection().hooks().listen(call, events);
}

}  // namespace forklite::engine
