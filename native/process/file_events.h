#pragma once

#include <chrono>

namespace forklite::process {

// Lets a thread sleep until one of some files is written. Only Linux has it. Some file systems
// report nothing, so it is a hint and no more. It opens none of the files, and so costs no lock.
class FileEvents {
 public:
  FileEvents();
  ~FileEvents();
  FileEvents(const FileEvents&) = delete;
  FileEvents& operator=(const FileEvents&) = delete;

  // Returns false if the system will not report this file.
  [[nodiscard]] bool add(const char* path) const;

  // Returns whether there has been a write since the last call.
  [[nodiscard]] bool wait(std::chrono::milliseconds limit) const;

 private:
  [[maybe_unused]] int descriptor_ = -1;
};

}  // namespace forklite::process
