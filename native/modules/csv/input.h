#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "modules/csv/options.h"
#include "modules/csv/source.h"

namespace forklite::modules::csv {

// The bytes of a file or a text, a piece at a time and in one pass, so that a pipe will do. All
// but Windows-1252 comes out as UTF-8, and so every piece has its delimiters and line ends in
// ASCII.
class Input {
 public:
  // The text has to outlast this.
  static Input ofText(std::string_view utf8);
  static Input of(std::shared_ptr<Source> source, const Options& options);

  // The rest, or of a pipe its next lines, for use before this one is read on.
  Input lookAhead();

  // What has not been consumed: at least so many bytes, except at the end.
  std::string_view peek(size_t bytes = 1) { return rest_.size() < bytes ? fill(bytes) : rest_; }
  void consume(size_t bytes) { rest_.remove_prefix(bytes); }

  // The same, made long enough to judge the file by.
  std::string_view sample();

  // Whether nothing follows what peek() has given.
  [[nodiscard]] bool exhausted() const { return !source_; }

  // Unknown if it is none of the user's choice, and the start of the file has not told.
  [[nodiscard]] Encoding encoding() const { return encoding_; }
  [[nodiscard]] const std::string& decoderName() const { return decoder_.name; }
  [[nodiscard]] int64_t bytesRead() const { return bytesRead_; }
  [[nodiscard]] const std::optional<Problem>& problem() const { return problem_; }

 private:
  std::string_view fill(size_t bytes);
  void readPiece();
  void decodeLines(size_t searched);
  void detect();
  void fail(Problem problem);

  std::shared_ptr<Source> source_;  // Null at the end.
  // On the heap, so that rest_ survives a move.
  std::unique_ptr<std::string> piece_ = std::make_unique<std::string>();
  std::string raw_;
  std::string_view rest_;
  Encoding encoding_ = Encoding::Utf8;
  Decoder decoder_;
  size_t maxLineBytes_ = 0;
  int64_t bytesRead_ = 0;
  std::optional<Problem> problem_;
};

}  // namespace forklite::modules::csv
