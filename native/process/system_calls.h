#pragma once

namespace forklite::process {

// Routes the system calls of SQLite's unix VFS through OpenFiles, by way of xSetSystemCall.
void interceptSystemCalls();

}  // namespace forklite::process
