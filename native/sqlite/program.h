// Questions about the program that SQLite has compiled for a statement. Unlike the statement's
// text, that shows views, triggers, indexes, generated columns and the plan for the bound values.
#pragma once

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

struct sqlite3_stmt;

// What a program, with its triggers, uses that is not built into SQLite.
typedef struct {
  bool function;
  bool aggregate;
  bool collation;
  bool table;   // A virtual table.
  bool anySql;  // One whose own SQL may call functions.
} forklite_calls;

forklite_calls forklite_program_calls(struct sqlite3_stmt* statement);

// How a query comes by each row after its first.
typedef enum {
  FORKLITE_ROWS_UNKNOWN,   // One step may take as long as the rest of the query, or for ever.
  FORKLITE_ROWS_SCANNED,   // By one move of a cursor over stored data.
  FORKLITE_ROWS_COMPUTED,  // It has them all already, as after sorting.
} forklite_rows;

forklite_rows forklite_program_rows(struct sqlite3_stmt* query);

// Whether running `write` may change a table or an index that `query` reads.
bool forklite_program_may_change(struct sqlite3_stmt* write, struct sqlite3_stmt* query);

// Whether a query's result follows from pages of WAL databases alone, unless it reads the clock.
bool forklite_program_reads_only_pages(struct sqlite3_stmt* query);

// Whether this is the number of a WAL database that the query does not open. It would then not
// notice a change to that schema.
bool forklite_program_ignores_wal(struct sqlite3_stmt* query, int schema);

// Whether its latest step has asked for the time.
bool forklite_program_has_read_clock(struct sqlite3_stmt* query);

// With a statement journal, SQLite can undo a write that fails inside a transaction. It plans one
// only where it foresees such a failure.
bool forklite_program_has_journal(struct sqlite3_stmt* write);
void forklite_program_set_journal(struct sqlite3_stmt* write, bool on);

// The two halves of sqlite3_step, which would replace the program without telling. The first
// returns SQLITE_SCHEMA, having done nothing, if the program is out of date.
int forklite_program_step(struct sqlite3_stmt* statement);
int forklite_program_recompile(struct sqlite3_stmt* statement);

#ifdef __cplusplus
}
#endif
