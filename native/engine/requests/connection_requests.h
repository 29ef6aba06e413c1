// The requests that concern a whole connection. Each comment gives the request's fields, then the
// reply's.
#pragma once

#include "engine/call.h"

namespace forklite::engine::requests {

// filename, read-only, must exist, URI, VFS or "", busy timeout
//   -> whether it has a file, whether that is writable, its name from any directory
void open(Call& call);

// nothing -> as `open`. For a connection that takes the place of another.
void reopen(Call& call);

// nothing -> nothing
void close(Call& call);

// nothing -> whether a transaction is open
void inTransaction(Call& call);

// nothing -> nothing. No listener can prevent it.
void rollBack(Call& call);

// nothing -> nothing. Stops the statements whose callbacks this comes from.
void interrupt(Call& call);

// nothing -> nothing. See LockWait::pollEagerly.
void pollLocksEagerly(Call& call);

// schema -> the database as a blob
void serialize(Call& call);

// schema, whether this is part of opening, read-only, blob -> nothing
void deserialize(Call& call);

// path, entry point or "" -> nothing
void loadExtension(Call& call);

}  // namespace forklite::engine::requests
