#pragma once

#include <cstdint>

namespace forklite::process {

// lib/documents/process/private-directory.ts has the same numbers.
enum class Privacy : uint8_t {
  Private,
  Foreign,  // It is another user's, or no directory.
  Open,     // Other users have rights in it.
  Missing,
};

// Makes a directory that only this process's user can reach, unless something has that name, and
// tells what is there now. Only for Windows, where Node can neither set nor read access rights.
Privacy makePrivateDirectory(const char* path);

}  // namespace forklite::process
