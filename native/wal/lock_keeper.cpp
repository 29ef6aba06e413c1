#ifdef __linux__

#include "wal/lock_keeper.h"

#include <pthread.h>

#include <thread>
#include <utility>

#include "process/ownership.h"

namespace forklite::wal {
namespace {

std::atomic<LockKeeper*> newestKeeper;

}  // namespace

LockKeeper& LockKeeper::current() {
  const int32_t generation = process::generationWord().load(std::memory_order_relaxed);
  LockKeeper* keeper = newestKeeper.load(std::memory_order_acquire);
  if (keeper != nullptr && keeper->generation_ == generation) return *keeper;
  std::unique_ptr<LockKeeper> made(new LockKeeper(generation));
  return newestKeeper.compare_exchange_strong(keeper, made.get()) ? *made.release() : *keeper;
}

KeptLocks* LockKeeper::find(int descriptor) {
  const std::atomic<KeptLocks*>* slot = current().slotOf(descriptor);
  return slot == nullptr ? nullptr : slot->load(std::memory_order_acquire);
}

void LockKeeper::add(int descriptor, const void* index) {
  if (descriptor >= kPageSize * kPageSize) return;
  const std::lock_guard guard(mutex_);
  if (slotOf(descriptor) == nullptr) pages_[descriptor / kPageSize] = new Page{};
  auto locks = std::make_shared<KeptLocks>(*this, descriptor, index);
  *slotOf(descriptor) = locks.get();
  files_[index] = {descriptor, std::move(locks)};
}

void LockKeeper::remove(const void* index) {
  std::unique_lock lock(mutex_);
  const auto file = files_.extract(index);
  if (!file) return;
  *slotOf(file.mapped().descriptor) = nullptr;
  lock.unlock();
  file.mapped().locks->close();
}

bool LockKeeper::watch(KeptLocks& locks) {
  const std::lock_guard guard(mutex_);
  started_ = started_ || thread_.start(run, this);
  if (!started_) return false;
  arrivals_.push_back(locks.shared_from_this());
  wanted_.notify_one();
  return true;
}

std::atomic<KeptLocks*>* LockKeeper::slotOf(int descriptor) {
  if (descriptor < 0 || descriptor >= kPageSize * kPageSize) return nullptr;
  Page* page = pages_[descriptor / kPageSize].load(std::memory_order_acquire);
  return page == nullptr ? nullptr : &(*page)[descriptor % kPageSize];
}

void LockKeeper::run(void* self) {
  auto& keeper = *static_cast<LockKeeper*>(self);
  pthread_setname_np(pthread_self(), "wal-locks");
  std::vector<std::shared_ptr<KeptLocks>> watched;
  const auto admitArrivals = [&](bool waits) {
    std::unique_lock lock(keeper.mutex_);
    if (waits) keeper.wanted_.wait(lock, [&keeper] { return !keeper.arrivals_.empty(); });
    watched.insert(watched.end(), keeper.arrivals_.begin(), keeper.arrivals_.end());
    keeper.arrivals_.clear();
  };
  for (;;) {
    if (watched.empty()) admitArrivals(true);
    std::this_thread::sleep_for(KeptLocks::kInterval);
    admitArrivals(false);
    std::erase_if(watched, [](const auto& locks) { return !locks->expire(); });
  }
}

}  // namespace forklite::wal

#endif
