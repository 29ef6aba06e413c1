#pragma once

#ifndef _WIN32
#include <pthread.h>
#endif

namespace forklite::process {

// std::thread can only abort when the system refuses a thread, and cannot ask for the stack that
// SQLite's recursion needs.
class Thread {
 public:
  using Body = void (*)(void*);

  Thread() = default;
  ~Thread() { join(); }
  Thread(const Thread&) = delete;
  Thread& operator=(const Thread&) = delete;

  // Returns false if the system has no thread to give.
  bool start(Body body, void* argument);
  void join();

 private:
  Body body_ = nullptr;
  void* argument_ = nullptr;
  bool running_ = false;
#ifdef _WIN32
  void* handle_ = nullptr;
#else
  pthread_t handle_{};
#endif
};

}  // namespace forklite::process
