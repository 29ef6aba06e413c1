#pragma once

namespace forklite::wal {

// Gives each `-shm` file that SQLite maps a KeptLocks, and routes its lock requests through that.
void interceptSystemCalls();

}  // namespace forklite::wal
