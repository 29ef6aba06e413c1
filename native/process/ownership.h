// Which process an object belongs to.
#pragma once

#include <atomic>
#include <cstdint>

namespace forklite::process {

// Call once before anything else in this folder.
void initialize();

// A word that changes in the child of every fork.
const std::atomic<int32_t>& generationWord();

// Remembers the process that created it.
class Owner {
 public:
  Owner();

  // The one ownership check: every entry point and every finalizer asks it first.
  [[nodiscard]] bool isThisProcess() const {
    return word_->load(std::memory_order_relaxed) == generation_;
  }

  [[nodiscard]] int64_t pid() const { return pid_; }

 private:
  const std::atomic<int32_t>* word_;
  int32_t generation_;
  int64_t pid_;
};

}  // namespace forklite::process
