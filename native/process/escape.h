#pragma once

#include <csetjmp>
#include <cstdlib>

namespace forklite::process {

// A way out of SQLite's frames that runs none of their code.
//
// A child that was forked inside a callback has the parent's statement on its stack. Returning into
// it, even with an error, would have SQLite roll back: write the file, change the shared WAL index
// and delete the journal. So the child jumps over those frames. The destructors that it skips
// belong to the discarded connection, and must not run either.
class Escape {
 public:
#ifdef _WIN32
  template <typename Body>
  bool run(Body body) {
    return body(), true;
  }

  [[noreturn]] void take() { std::abort(); }  // There is no fork.
#else
  // Returns false if `body` was left through take().
  template <typename Body>
  [[gnu::noinline]] bool run(Body body) {
    if (_setjmp(point_) != 0) return false;
    body();
    return true;
  }

  [[noreturn]] void take() { _longjmp(point_, 1); }

 private:
  jmp_buf point_;
#endif
};

}  // namespace forklite::process
