#include "engine/extend/table.h"

#include <cstdint>
#include <iterator>
#include <memory>
#include <string>
#include <vector>

#include "engine/extend/registration.h"
#include "engine/extend/table_cursor.h"

namespace forklite::engine {

Table::~Table() {
  notify(Event::TableDisconnect, id);
  connection.subjects().give(id);
  sqlite3_free(zErrMsg);
}

namespace {

int statusOf(const ValueReader* answer) { return answer == nullptr ? SQLITE_ERROR : SQLITE_OK; }

// A module whose xCreate is its xConnect would be eponymous as well.
template <bool creating>
int connect(sqlite3* database, void* userData, int count, const char* const* arguments,
            sqlite3_vtab** result, char** error) {
  const auto& module = *static_cast<const Registration*>(userData);
  auto table = std::make_unique<Table>(module.connection);
  ValueReader* answer = table->send(Event::TableConnect, module.id, [&](ValueWriter& message) {
    message.int32(table->id);
    message.flag(creating);
    for (int i = 0; i < count; ++i) message.text(arguments[i]);
  });
  if (answer == nullptr) return SQLITE_ERROR;

  const std::string schema = answer->utf8();
  if (answer->flag()) sqlite3_vtab_config(database, SQLITE_VTAB_DIRECTONLY);
  if (answer->flag()) sqlite3_vtab_config(database, SQLITE_VTAB_INNOCUOUS);
  table->identity = static_cast<RowIdentity>(answer->int32());
  sqlite3_vtab_config(database, SQLITE_VTAB_CONSTRAINT_SUPPORT, 1);
  if (const int status = sqlite3_declare_vtab(database, schema.c_str()); status != SQLITE_OK) {
    *error = sqlite3_mprintf("failed to declare virtual table \"%s\": %s", arguments[2],
                             sqlite3_errmsg(database));
    return status;
  }
  *result = table.release();
  return SQLITE_OK;
}

int disconnect(sqlite3_vtab* base) {
  delete &Table::of(base);
  return SQLITE_OK;
}

int destroy(sqlite3_vtab* base) {
  const Table& table = Table::of(base);
  return table.send(Event::TableDestroy, table.id) == nullptr ? SQLITE_ERROR : disconnect(base);
}

int rename(sqlite3_vtab* base, const char* name) {
  const Table& table = Table::of(base);
  const auto write = [name](ValueWriter& message) { message.text(name); };
  return statusOf(table.send(Event::TableRename, table.id, write));
}

void writeQuery(ValueWriter& message, sqlite3_index_info* query,
                const std::vector<const char*>& collations) {
  message.int32(static_cast<int32_t>(query->colUsed));
  message.int32(static_cast<int32_t>(query->colUsed >> 32));
  message.int32(query->nConstraint);
  for (int i = 0; i < query->nConstraint; ++i) {
    const auto& constraint = query->aConstraint[i];
    message.int32(constraint.iColumn);
    message.int32(constraint.op);
    message.flag(constraint.usable != 0);
    message.textOrNull(collations[i]);
    sqlite3_value* value = nullptr;
    const bool known = sqlite3_vtab_rhs_value(query, i, &value) == SQLITE_OK;
    message.flag(known);
    if (known) message.value(value);
  }
  message.int32(query->nOrderBy);
  for (int i = 0; i < query->nOrderBy; ++i) {
    message.int32(query->aOrderBy[i].iColumn);
    message.flag(query->aOrderBy[i].desc != 0);
  }
}

int bestIndex(sqlite3_vtab* base, sqlite3_index_info* query) {
  // More would not fit in a message.
  constexpr int kMaxConstraints = 8000;
  const Table& table = Table::of(base);
  if (query->nConstraint > kMaxConstraints) return SQLITE_TOOBIG;
  // Asking for one can call a listener, which must not happen while the message is half written.
  std::vector<const char*> collations(query->nConstraint);
  for (int i = 0; i < query->nConstraint; ++i) collations[i] = sqlite3_vtab_collation(query, i);
  const auto write = [&](ValueWriter& message) { writeQuery(message, query, collations); };
  ValueReader* plan = table.send(Event::TablePlan, table.id, write);
  if (plan == nullptr) return SQLITE_ERROR;
  if (plan->atEnd()) return SQLITE_CONSTRAINT;

  query->idxStr = sqlite3_mprintf("%s", plan->utf8().c_str());
  if (query->idxStr == nullptr) return SQLITE_NOMEM;
  query->needToFreeIdxStr = 1;
  query->estimatedCost = plan->value().real;
  query->estimatedRows = static_cast<sqlite3_int64>(plan->value().real);
  query->orderByConsumed = plan->int32();
  if (plan->flag()) query->idxFlags |= SQLITE_INDEX_SCAN_UNIQUE;
  for (int position = 1; !plan->atEnd(); ++position) {
    const int32_t constraint = plan->int32();
    if (constraint < 0 || constraint >= query->nConstraint) return SQLITE_MISUSE;
    query->aConstraintUsage[constraint] = {position, static_cast<unsigned char>(plan->flag())};
  }
  return SQLITE_OK;
}

int write(sqlite3_vtab* base, int count, sqlite3_value** arguments, sqlite3_int64* rowid) {
  const Table& table = Table::of(base);
  ValueReader* answer = table.send(Event::TableWrite, table.id, [&](ValueWriter& message) {
    message.int32(sqlite3_vtab_on_conflict(table.connection.handle()));
    for (sqlite3_value* argument : Arguments(arguments, count)) message.value(argument);
  });
  if (answer == nullptr) return SQLITE_ERROR;
  const int status = answer->int32();
  if (status == SQLITE_OK) {
    *rowid = answer->value().integer;
  } else {
    sqlite3_free(base->zErrMsg);
    base->zErrMsg = sqlite3_mprintf("%s", answer->utf8().c_str());
  }
  return status;
}

template <TableStep step>
int takeStepAt(sqlite3_vtab* base, int level) {
  const Table& table = Table::of(base);
  const auto fields = [level](ValueWriter& message) {
    message.int32(static_cast<int32_t>(step));
    message.int32(level);
  };
  if (step == TableStep::Begin || step == TableStep::Sync || step == TableStep::Savepoint) {
    return statusOf(table.send(Event::TableTransaction, table.id, fields));
  }
  // These cannot be refused, and a table must hear of them even after a failure.
  table.notify(Event::TableTransaction, table.id, fields);
  return SQLITE_OK;
}

template <TableStep step>
int takeStep(sqlite3_vtab* base) {
  return takeStepAt<step>(base, 0);
}

constexpr sqlite3_module describeModule(ModuleUse use, bool readOnly) {
  sqlite3_module module{};
  module.iVersion = 2;
  if (use == ModuleUse::Created) module.xCreate = connect<true>;
  if (use == ModuleUse::Either) module.xCreate = connect<false>;
  module.xConnect = connect<false>;
  module.xDisconnect = disconnect;
  module.xDestroy = destroy;
  module.xRename = rename;
  module.xBestIndex = bestIndex;
  module.xOpen = cursor::open;
  module.xClose = cursor::close;
  module.xFilter = cursor::filter;
  module.xNext = cursor::next;
  module.xEof = cursor::atEnd;
  module.xColumn = cursor::column;
  module.xRowid = cursor::rowid;
  if (readOnly) return module;
  module.xUpdate = write;
  module.xBegin = takeStep<TableStep::Begin>;
  module.xSync = takeStep<TableStep::Sync>;
  module.xCommit = takeStep<TableStep::Commit>;
  module.xRollback = takeStep<TableStep::Rollback>;
  module.xSavepoint = takeStepAt<TableStep::Savepoint>;
  module.xRollbackTo = takeStepAt<TableStep::RollbackTo>;
  return module;
}

constexpr sqlite3_module kModules[3][2] = {
    {describeModule(ModuleUse::Created, false), describeModule(ModuleUse::Created, true)},
    {describeModule(ModuleUse::Eponymous, false), describeModule(ModuleUse::Eponymous, true)},
    {describeModule(ModuleUse::Either, false), describeModule(ModuleUse::Either, true)},
};

void setModule(Call& call, const std::string& name, const sqlite3_module* module,
               Registration* registration) {
  // SQLite destroys the registration even when this fails.
  const int status = sqlite3_create_module_v2(call.connection().handle(), name.c_str(), module,
                                              registration, Registration::destroy);
  if (status != SQLITE_OK) call.fail(status);
  call.connection().expireStatements();
}

}  // namespace

void requests::createModule(Call& call) {
  ValueReader& request = call.request();
  const int32_t id = request.int32();
  const std::string name = request.utf8();
  const auto& modules = kModules[static_cast<uint32_t>(request.int32()) % std::size(kModules)];
  call.connection().noteCallback(&CallbackKinds::tables);
  setModule(call, name, &modules[request.flag() ? 1 : 0], new Registration{call.connection(), id});
}

void requests::removeModule(Call& call) {
  setModule(call, call.request().utf8(), nullptr, nullptr);
}

}  // namespace forklite::engine
