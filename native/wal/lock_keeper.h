#pragma once

#include <array>
#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <memory>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "process/thread.h"
#include "wal/kept_locks.h"

namespace forklite::wal {

// Has the KeptLocks of this process, and a thread that makes them give up their locks in time,
// whatever JavaScript is doing. That thread sleeps for as long as no file is being read busily.
class LockKeeper {
 public:
  // The child of a fork gets a new one, and leaves its parent's locks alone. None is ever
  // destroyed, because other threads may still use SQLite while the process exits.
  static LockKeeper& current();

  // Null unless this is the descriptor of a `-shm` file that SQLite has mapped.
  static KeptLocks* find(int descriptor);

  void add(int descriptor, const void* index);

  // Does nothing for any other mapping.
  void remove(const void* index);

  // Calls locks.expire() in each interval, until that returns false. Fails if there is no thread.
  bool watch(KeptLocks& locks);

 private:
  // A table by descriptor, which can be read without a lock. Descriptors beyond it keep nothing.
  static constexpr int kPageSize = 1024;
  using Page = std::array<std::atomic<KeptLocks*>, kPageSize>;

  struct File {
    int descriptor;
    std::shared_ptr<KeptLocks> locks;
  };

  explicit LockKeeper(int32_t generation) : generation_(generation) {}

  std::atomic<KeptLocks*>* slotOf(int descriptor);
  static void run(void* self);

  const int32_t generation_;
  std::array<std::atomic<Page*>, kPageSize> pages_{};

  std::mutex mutex_;
  std::condition_variable wanted_;
  std::unordered_map<const void*, File> files_;  // By index.
  std::vector<std::shared_ptr<KeptLocks>> arrivals_;
  process::Thread thread_;
  bool started_ = false;
};

}  // namespace forklite::wal
