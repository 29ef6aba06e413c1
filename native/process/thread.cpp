#include "process/thread.h"

#include <cstddef>
#include <initializer_list>
#include <utility>

#ifdef _WIN32
#include "process/win32.h"
#else
#include <csignal>
#endif

namespace forklite::process {
namespace {

constexpr size_t kStackBytes = size_t{8} << 20;

}  // namespace

#ifdef _WIN32

bool Thread::start(Body body, void* argument) {
  body_ = body;
  argument_ = argument;
  const LPTHREAD_START_ROUTINE enter = [](void* self) -> DWORD {
    static_cast<Thread*>(self)->body_(static_cast<Thread*>(self)->argument_);
    return 0;
  };
  handle_ =
      CreateThread(nullptr, kStackBytes, enter, this, STACK_SIZE_PARAM_IS_A_RESERVATION, nullptr);
  running_ = handle_ != nullptr;
  return running_;
}

void Thread::join() {
  if (!std::exchange(running_, false)) return;
  WaitForSingleObject(handle_, INFINITE);
  CloseHandle(handle_);
}

#else

bool Thread::start(Body body, void* argument) {
  body_ = body;
  argument_ = argument;
  const auto enter = [](void* self) -> void* {
#ifdef __linux__
    pthread_setname_np(pthread_self(), "forklite");
#endif
    static_cast<Thread*>(self)->body_(static_cast<Thread*>(self)->argument_);
    return nullptr;
  };
  pthread_attr_t attributes;
  if (pthread_attr_init(&attributes) != 0) return false;
  pthread_attr_setstacksize(&attributes, kStackBytes);
  // The thread inherits this mask, and so leaves the process's signals to Node.
  sigset_t blocked;
  sigset_t previous;
  sigfillset(&blocked);
  for (const int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL}) sigdelset(&blocked, fault);
  pthread_sigmask(SIG_SETMASK, &blocked, &previous);
  running_ = pthread_create(&handle_, &attributes, enter, this) == 0;
  pthread_sigmask(SIG_SETMASK, &previous, nullptr);
  pthread_attr_destroy(&attributes);
  return running_;
}

void Thread::join() {
  if (std::exchange(running_, false)) pthread_join(handle_, nullptr);
}

#endif

}  // namespace forklite::process
