#include "engine/table.h"

#include <array>
#include <cstring>
#include <memory>
#include <string>
#include <vector>

#include "engine/registration.h"

namespace forklite::engine::requests {
namespace {

constexpr int kMaxParameters = 32;  // One bit of idxNum each.

struct Table : sqlite3_vtab {
  explicit Table(Connection& owner) : sqlite3_vtab{}, connection(owner) {}

  static Table& of(sqlite3_vtab* base) { return *static_cast<Table*>(base); }

  Connection& connection;
  int32_t id = 0;
  std::vector<std::string> parameters;
};

// A column of the current row, copied because other callbacks reuse the value buffer.
struct Field {
  Value value;
  SqliteMemory<std::byte> storage;
  size_t capacity = 0;

  void assign(const Value& source) {
    value = source;
    if (source.bytes > capacity) {
      storage = allocate<std::byte>(source.bytes);
      capacity = storage ? source.bytes : 0;
    }
    if (source.bytes > capacity) {
      value = {};
    } else if (source.bytes != 0) {
      value.data = std::memcpy(storage.get(), source.data, source.bytes);
    }
  }
};

struct Cursor : sqlite3_vtab_cursor {
  explicit Cursor(int32_t number) : sqlite3_vtab_cursor{}, id(number) {}

  static Cursor& of(sqlite3_vtab_cursor* base) { return *static_cast<Cursor*>(base); }

  int32_t id;
  std::vector<Field> row;
  int64_t rowid = 0;
  bool done = true;
};

template <typename Write>
ValueReader* send(Connection& connection, Event event, int32_t subject, Write write) {
  Call* call = connection.call();
  return call == nullptr ? nullptr : call->callbacks().send(event, subject, write);
}

void cleanUp(Connection& connection, Event event, int32_t id) {
  if (Call* call = connection.call()) call->callbacks().cleanUp(event, id);
}

int disconnect(sqlite3_vtab* base) {
  const std::unique_ptr<Table> table(&Table::of(base));
  cleanUp(table->connection, Event::TableDisconnect, table->id);
  return SQLITE_OK;
}

int connect(sqlite3* database, void* userData, int count, const char* const* arguments,
            sqlite3_vtab** result, char** error) {
  const auto& module = *static_cast<const Registration*>(userData);
  const auto write = [&](ValueWriter& message) {
    for (int i = 0; i < count; ++i) message.text(arguments[i]);
  };
  ValueReader* answer = send(module.connection, Event::TableConnect, module.id, write);
  if (answer == nullptr) return SQLITE_ERROR;

  auto table = std::make_unique<Table>(module.connection);
  table->id = answer->int32();
  const std::string schema = answer->utf8();
  const bool directOnly = answer->flag();
  for (int left = std::min(answer->int32(), kMaxParameters); left > 0; --left) {
    table->parameters.push_back(answer->utf8());
  }

  int status = sqlite3_declare_vtab(database, schema.c_str());
  if (status == SQLITE_OK && directOnly) {
    status = sqlite3_vtab_config(database, SQLITE_VTAB_DIRECTONLY);
  }
  if (status != SQLITE_OK) {
    *error = sqlite3_mprintf("failed to declare virtual table \"%s\": %s", arguments[2],
                             sqlite3_errmsg(database));
    disconnect(table.release());
    return status;
  }
  *result = table.release();
  return SQLITE_OK;
}

// A module whose xCreate is its xConnect would be eponymous as well.
int create(sqlite3* database, void* userData, int count, const char* const* arguments,
           sqlite3_vtab** result, char** error) {
  return connect(database, userData, count, arguments, result, error);
}

int bestIndex(sqlite3_vtab* base, sqlite3_index_info* plan) {
  const Table& table = Table::of(base);
  std::array<int, kMaxParameters> constraintOf{};
  constraintOf.fill(-1);
  for (int i = 0; i < plan->nConstraint; ++i) {
    const auto& constraint = plan->aConstraint[i];
    const auto column = static_cast<size_t>(constraint.iColumn);
    if (constraint.op == SQLITE_INDEX_CONSTRAINT_LIMIT ||
        constraint.op == SQLITE_INDEX_CONSTRAINT_OFFSET || column >= table.parameters.size()) {
      continue;
    }
    if (constraint.op != SQLITE_INDEX_CONSTRAINT_EQ) {
      sqlite3_free(base->zErrMsg);
      base->zErrMsg = sqlite3_mprintf(
          "virtual table parameter \"%s\" can only be constrained by the '=' operator",
          table.parameters[column].c_str());
      return SQLITE_ERROR;
    }
    // A plan that cannot supply an argument which the query gave is no plan at all.
    if (constraint.usable == 0) return SQLITE_CONSTRAINT;
    if (constraintOf[column] < 0) constraintOf[column] = i;
  }

  uint32_t given = 0;
  int count = 0;
  for (size_t column = 0; column < table.parameters.size(); ++column) {
    if (constraintOf[column] < 0) continue;
    given |= uint32_t{1} << column;
    plan->aConstraintUsage[constraintOf[column]] = {.argvIndex = ++count, .omit = 1};
  }
  plan->idxNum = static_cast<int>(given);
  // Costly enough that the planner keeps the table out of inner loops where it can.
  plan->estimatedRows = 1'000'000'000 / (count + 1);
  plan->estimatedCost = static_cast<double>(plan->estimatedRows);
  return SQLITE_OK;
}

int openCursor(sqlite3_vtab* base, sqlite3_vtab_cursor** result) {
  *result = new Cursor(Table::of(base).connection.invocations().take());
  return SQLITE_OK;
}

int closeCursor(sqlite3_vtab_cursor* base) {
  Connection& connection = Table::of(base->pVtab).connection;
  const std::unique_ptr<Cursor> cursor(&Cursor::of(base));
  cleanUp(connection, Event::CursorClose, cursor->id);
  connection.invocations().give(cursor->id);
  return SQLITE_OK;
}

int takeRow(Cursor& cursor, ValueReader* answer) {
  cursor.done = answer == nullptr || answer->atEnd();
  if (answer == nullptr) return SQLITE_ERROR;
  for (size_t column = 0; !answer->atEnd(); ++column) {
    if (column == cursor.row.size()) cursor.row.emplace_back();
    cursor.row[column].assign(answer->value());
  }
  ++cursor.rowid;
  return SQLITE_OK;
}

int filter(sqlite3_vtab_cursor* base, int given, const char* /*plan*/, int count,
           sqlite3_value** arguments) {
  Cursor& cursor = Cursor::of(base);
  const Table& table = Table::of(base->pVtab);
  cursor.rowid = 0;
  const auto write = [&](ValueWriter& message) {
    message.int32(table.id);
    message.int32(given);
    for (sqlite3_value* argument : Arguments(arguments, count)) message.value(argument);
  };
  return takeRow(cursor, send(table.connection, Event::CursorFilter, cursor.id, write));
}

int next(sqlite3_vtab_cursor* base) {
  Cursor& cursor = Cursor::of(base);
  Connection& connection = Table::of(base->pVtab).connection;
  return takeRow(cursor, send(connection, Event::CursorNext, cursor.id, [](ValueWriter&) {}));
}

int atEnd(sqlite3_vtab_cursor* base) { return Cursor::of(base).done ? 1 : 0; }

int readColumn(sqlite3_vtab_cursor* base, sqlite3_context* context, int column) {
  const Cursor& cursor = Cursor::of(base);
  if (static_cast<size_t>(column) >= cursor.row.size()) return SQLITE_OK;
  const Value& value = cursor.row[column].value;
  if (value.type != Value::Type::Refused) {
    returnValue(context, value);
    return SQLITE_OK;
  }
  // A value that SQLite cannot store is an error only for a query that reads it.
  send(Table::of(base->pVtab).connection, Event::CursorRefuse, cursor.id,
       [column](ValueWriter& message) { message.int32(column); });
  return SQLITE_ERROR;
}

int readRowid(sqlite3_vtab_cursor* base, sqlite3_int64* rowid) {
  *rowid = Cursor::of(base).rowid;
  return SQLITE_OK;
}

constexpr sqlite3_module describeModule(bool eponymousOnly) {
  sqlite3_module module{};
  module.xCreate = eponymousOnly ? nullptr : create;
  module.xConnect = connect;
  module.xBestIndex = bestIndex;
  module.xDisconnect = disconnect;
  module.xDestroy = disconnect;
  module.xOpen = openCursor;
  module.xClose = closeCursor;
  module.xFilter = filter;
  module.xNext = next;
  module.xEof = atEnd;
  module.xColumn = readColumn;
  module.xRowid = readRowid;
  return module;
}

constexpr sqlite3_module kModule = describeModule(false);
constexpr sqlite3_module kEponymousModule = describeModule(true);

}  // namespace

void createTableModule(Call& call) {
  Connection& connection = call.connection();
  const int32_t id = call.request().int32();
  const std::string name = call.request().utf8();
  const sqlite3_module* module = call.request().flag() ? &kEponymousModule : &kModule;
  // SQLite destroys the registration even when this fails.
  const int status =
      sqlite3_create_module_v2(connection.handle(), name.c_str(), module,
                               new Registration{connection, id}, Registration::destroy);
  if (status == SQLITE_OK) {
    connection.noteTable();
  } else {
    call.fail(status);
  }
}

}  // namespace forklite::engine::requests
