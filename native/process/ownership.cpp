#include "process/ownership.h"

#include <mutex>

#include "process/platform.h"

namespace forklite::process {
namespace {

std::atomic<int32_t> ordinaryWord;
std::atomic<int32_t>* word = &ordinaryWord;

// These change only in a new child, which has a single thread.
int32_t generation = 0;
int64_t generationPid = 0;

std::atomic<int32_t> writableCount;
std::atomic<int32_t> discardedCount;

void beginGeneration() {
  generationPid = platform::currentPid();
  discardedCount += writableCount.exchange(0);
  *word = ++generation;
}

}  // namespace

void initialize() {
  static std::once_flag once;
  std::call_once(once, [] {
    platform::keepAddonLoaded();
    if (auto* wiped = platform::allocateWipedOnFork()) word = wiped;
    beginGeneration();
    platform::install(beginGeneration);
  });
}

int32_t currentGeneration() {
  if (*word != generation || platform::currentPid() != generationPid) {
    platform::recoverFromUnannouncedFork();
    beginGeneration();
  }
  return generation;
}

std::atomic<int32_t>& generationWord() { return *word; }

int32_t takeDiscardedCount() { return discardedCount.exchange(0); }

Owner::Owner()
    : word_(word),
      generation_(currentGeneration()),
      wiped_(word != &ordinaryWord),
      pid_(generationPid) {}

void Owner::setWritable(bool writable) {
  if (writable != writable_) writableCount += writable ? 1 : -1;
  writable_ = writable;
}

bool Owner::hasThisPid() const { return platform::currentPid() == pid_; }

}  // namespace forklite::process
