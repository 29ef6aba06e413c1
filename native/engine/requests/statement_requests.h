// The requests that concern statements. Each comment gives the request's fields, then the reply's.
// An id with its bits inverted means that the statement has a new user, whose counters start at 0.
#pragma once

#include <cstdint>

#include "engine/call.h"
#include "engine/statement.h"

namespace forklite::engine::requests {

// Executes a statement with the request's next parameters, and adds up the rows that it changed.
bool runOnce(Call& call, Statement& statement, int64_t& changes);

// Writes the number of columns, and for each: name, column, table, database, declared type.
void writeColumns(ValueWriter& reply, const Statement& statement);

// script -> nothing
void exec(Call& call);

// sql -> id, returns rows, read-only, reusable, bytes used, a hash of the SQL,
//   parameter names (each ended by NUL)
void compile(Call& call);

// id -> nothing
void finalize(Call& call);

// id, parameters -> changes, last rowid
void run(Call& call);

// id -> nothing. Runs the driver's own BEGIN, COMMIT or savepoint, which no counter is to show.
void control(Call& call);

// id, number of executions, parameters of each -> executions completed, changes, last rowid
void runMany(Call& call);

// These four reply with a batch (batch.h).
void get(Call& call);    // id, shape version, parameters
void all(Call& call);    // id, shape version, parameters
void fetch(Call& call);  // id, shape version: continues `all`
// id, shape version, most rows, whether the connection may write before they have been used:
// starts or continues after `bind`
void readAhead(Call& call);

// id, parameters -> nothing
void bind(Call& call);

// id -> nothing
void reset(Call& call);

// id -> as writeColumns
void columns(Call& call);

// id, SQLITE_STMTSTATUS_ numbers -> their values
void statementCounters(Call& call);

// id, parameters -> the SQL with the parameters written out
void expand(Call& call);

}  // namespace forklite::engine::requests
