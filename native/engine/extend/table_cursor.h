// The methods of a cursor on one of JavaScript's virtual tables. table.h gives the events.
#pragma once

#include <sqlite3.h>

namespace forklite::engine::cursor {

int open(sqlite3_vtab* table, sqlite3_vtab_cursor** result);
int close(sqlite3_vtab_cursor* base);
int filter(sqlite3_vtab_cursor* base, int number, const char* plan, int count,
           sqlite3_value** arguments);
int next(sqlite3_vtab_cursor* base);
int atEnd(sqlite3_vtab_cursor* base);
int column(sqlite3_vtab_cursor* base, sqlite3_context* context, int index);
int rowid(sqlite3_vtab_cursor* base, sqlite3_int64* result);

}  // namespace forklite::engine::cursor
