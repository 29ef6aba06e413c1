// Which process an object belongs to. See adr/0003-fork-safety.md.
#pragma once

#include <atomic>
#include <cstdint>

namespace forklite::process {

// Call before anything else in this folder, and before SQLite opens a file.
void initialize();

// A number that is different in the child of every fork. This also catches up with a fork that
// skipped the pthread_atfork handlers.
int32_t currentGeneration();

// Holds the generation, or zero until currentGeneration() has caught up.
std::atomic<int32_t>& generationWord();

// How many writable connections this process has inherited and not yet been told about.
int32_t takeDiscardedCount();

// Remembers the process that created it.
class Owner {
 public:
  Owner();
  ~Owner() { setWritable(false); }
  Owner(const Owner&) = delete;
  Owner& operator=(const Owner&) = delete;

  // The one ownership check: every entry point, callback and finalizer asks it first.
  [[nodiscard]] bool isThisProcess() const {
    return word_->load(std::memory_order_relaxed) == generation_ && (wiped_ || hasThisPid());
  }

  [[nodiscard]] int64_t pid() const { return pid_; }

  // A writable connection is discarded in a child, which is worth a warning.
  [[nodiscard]] bool writable() const { return writable_; }
  void setWritable(bool writable);

 private:
  [[nodiscard]] bool hasThisPid() const;

  const std::atomic<int32_t>* word_;
  int32_t generation_;
  bool wiped_;  // Whether every fork changes the word, so that no system call is needed.
  bool writable_ = false;
  int64_t pid_;
};

}  // namespace forklite::process
