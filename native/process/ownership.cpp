#include "process/ownership.h"

#include <mutex>

#ifdef _WIN32
#include <process.h>
#else
#include <pthread.h>
#include <unistd.h>
#endif

namespace forklite::process {
namespace {

std::atomic<int32_t> generation{1};

}  // namespace

void initialize() {
#ifndef _WIN32
  static std::once_flag once;
  std::call_once(once, [] { pthread_atfork(nullptr, nullptr, [] { ++generation; }); });
#endif
}

const std::atomic<int32_t>& generationWord() { return generation; }

Owner::Owner() : word_(&generation), generation_(generation), pid_(getpid()) {}

}  // namespace forklite::process
