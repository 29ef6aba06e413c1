// Virtual tables that JavaScript implements. Events, with their subjects, fields and answers:
//
//   TableConnect      (module) table id, whether it is being created, arguments
//                     -> schema, direct only, innocuous, a RowIdentity
//   TablePlan         (table) the columns used as two int32; the number of constraints, and of each
//                     its column, operator, whether usable, collation, whether its value is known,
//                     that value; the number of sort terms, and of each its column, descending
//                     -> nothing if no plan will do. Else text for CursorFilter, cost, rows,
//                     ordered, unique, and for each argument its constraint and whether to omit it
//   TableWrite        (table) the conflict mode, xUpdate's arguments
//                     -> 0 and the new rowid, or a constraint's code and message
//   TableTransaction  (table) a TableStep, a savepoint's level
//   TableRename       (table) name
//   TableDestroy      (table)
//   TableDisconnect   (table)
//   CursorFilter      (cursor) table id, the plan's text, arguments -> row
//   CursorNext        (cursor) -> row
//   CursorRefuse      (cursor) column -> throws the reason why that value was refused
//   CursorClose       (cursor)
//
// A row is a value for every column, then the rowid if the table gives those. An empty answer is
// the end.
#pragma once

#include <sqlite3.h>

#include <cstdint>

#include "engine/connection.h"
#include "protocol.h"

namespace forklite::engine {

struct Table : sqlite3_vtab {
  explicit Table(Connection& owner)
      : sqlite3_vtab{}, connection(owner), id(owner.subjects().take()) {}
  ~Table();
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;

  static Table& of(sqlite3_vtab* base) { return *static_cast<Table*>(base); }

  template <typename... Write>
  ValueReader* send(Event event, int32_t subject, Write... write) const {
    Call* call = connection.call();
    return call == nullptr ? nullptr : call->callbacks().send(event, subject, write...);
  }

  template <typename... Write>
  void notify(Event event, int32_t subject, Write... write) const {
    if (Call* call = connection.call()) call->callbacks().notify(event, subject, write...);
  }

  Connection& connection;
  int32_t id;
  RowIdentity identity = RowIdentity::Position;
};

namespace requests {

// id, name, ModuleUse, read-only -> nothing
void createModule(Call& call);

// name -> nothing
void removeModule(Call& call);

}  // namespace requests
}  // namespace forklite::engine
