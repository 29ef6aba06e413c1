// What makes a shared WAL file faster than it is with stock SQLite. See adr/0009-wal.md.
#pragma once

namespace forklite::wal {

// Call after process::initialize(), and before SQLite opens a file.
void initialize();

// False if FORKLITE_WAL_SHORTCUTS=off. Nothing in this folder is used then.
bool shortcutsEnabled();

}  // namespace forklite::wal
