#pragma once

#include <cstdint>
#include <cstdio>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "modules/csv/encoding.h"
#include "modules/csv/problem.h"

namespace forklite::modules::csv {

// The bytes of a file or a text, a piece at a time and in one pass, so that a pipe will do. UTF-16
// comes out as UTF-8, and so every piece has its delimiters and line ends in ASCII.
class Input {
 public:
  // The text has to outlast this.
  static Input ofText(std::string_view utf8);
  static Input ofFile(const std::string& path, Encoding encoding);

  // What has not been consumed of the current piece, or else the next. Empty at the end.
  std::string_view peek() { return rest_.empty() ? refill() : rest_; }
  void consume(size_t bytes) { rest_.remove_prefix(bytes); }

  // The same, made long enough to judge the file by.
  std::string_view sample();

  // Whether nothing follows what peek() has given.
  [[nodiscard]] bool exhausted() const { return !file_; }

  // Unknown if it is none of the user's choice, and the start of the file has not told.
  [[nodiscard]] Encoding encoding() const { return encoding_; }
  [[nodiscard]] int64_t bytesRead() const { return bytesRead_; }
  [[nodiscard]] const std::optional<Problem>& problem() const { return problem_; }

 private:
  struct Closer {
    void operator()(std::FILE* file) const { static_cast<void>(std::fclose(file)); }
  };

  std::string_view refill();
  void detect();
  void fail(Problem problem);

  std::unique_ptr<std::FILE, Closer> file_;
  // On the heap, so that rest_ survives a move.
  std::unique_ptr<std::string> piece_ = std::make_unique<std::string>();
  std::string raw_;
  std::string_view rest_;
  Encoding encoding_ = Encoding::Utf8;
  int64_t bytesRead_ = 0;
  std::optional<Problem> problem_;
};

}  // namespace forklite::modules::csv
