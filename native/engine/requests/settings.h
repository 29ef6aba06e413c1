// The requests that read and change a connection's settings and counters.
#pragma once

#include "engine/call.h"

namespace forklite::engine::requests {

// Each of these three takes a new value, or -1 to leave it, and replies with the value in force.
void limit(Call& call);        // SQLITE_LIMIT_ number, value
void configure(Call& call);    // SQLITE_DBCONFIG_ number of a switch, value
void busyTimeout(Call& call);  // milliseconds

// nothing -> nothing. Makes `synchronous` FULL in WAL mode too, as it is in a stock SQLite.
void keepSynchronous(Call& call);

// schema -> the path of its file, or NULL
void location(Call& call);

// nothing -> if the database that was attached last has a file: its schema, its name from any
//   directory, and its path
void lastAttachment(Call& call);

// milliseconds or 0 -> nothing
void setQueryTimeout(Call& call);

// four bytes of shared memory, attached -> nothing
void setInterruptCounter(Call& call);

// reset, then pairs of SQLITE_DBSTATUS_ number and whether its high-water mark is meant -> values
void connectionCounters(Call& call);

// nothing -> changes, total changes, last rowid
void changes(Call& call);

// nothing -> version, version number, source id, compile options. The connection is not opened.
void describeLibrary(Call& call);

// path -> Privacy. The connection is not opened.
void makePrivateDirectory(Call& call);

}  // namespace forklite::engine::requests
