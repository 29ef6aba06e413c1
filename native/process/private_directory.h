#pragma once

#include <cstdint>

#include "protocol.h"

namespace forklite::process {

// Makes a directory that only this process's user can reach, unless something has that name, and
// tells what is there now. Only for Windows, where Node can neither set nor read access rights.
Privacy makePrivateDirectory(const char* path);

}  // namespace forklite::process
