#include "modules/csv/input.h"

#include <utility>

namespace forklite::modules::csv {
namespace {

// The fuzzer's files are short, and have to straddle pieces too.
#ifdef FORKLITE_FUZZING
constexpr size_t kPieceBytes = 128;
#else
constexpr size_t kPieceBytes = size_t{128} << 10;
#endif
constexpr size_t kPipeLookAheadBytes = 8 * kPieceBytes;

}  // namespace

Input Input::ofText(std::string_view utf8) {
  Input input;
  input.rest_ = utf8;
  return input;
}

Input Input::of(std::shared_ptr<Source> source, const Options& options) {
  Input input;
  input.source_ = std::move(source);
  input.encoding_ = options.encoding;
  input.decoder_ = options.decoder;
  input.maxLineBytes_ = options.maxRowBytes;
  return input;
}

Input Input::lookAhead() {
  if (source_ && !source_->isSeekable()) peek(kPipeLookAheadBytes);
  Input copy = ofText(rest_);
  copy.decoder_ = decoder_;
  if (!source_) return copy;
  if (!source_->isSeekable()) {
    copy.rest_ = rest_.substr(0, rest_.find_last_of("\r\n") + 1);
    return copy;
  }
  copy.source_ = source_;
  copy.rest_ = *copy.piece_ = rest_;
  copy.raw_ = raw_;
  copy.encoding_ = encoding_;
  copy.bytesRead_ = bytesRead_;
  copy.maxLineBytes_ = maxLineBytes_;
  return copy;
}

std::string_view Input::sample() { return peek(kPieceBytes / 2); }

std::string_view Input::fill(size_t bytes) {
  while (source_ && rest_.size() < bytes) {
    piece_->erase(0, piece_->size() - rest_.size());
    readPiece();
    rest_ = problem_ ? std::string_view() : *piece_;
  }
  return rest_;
}

void Input::readPiece() {
  const size_t kept = raw_.size();
  if (auto problem = source_->read(bytesRead_, kPieceBytes, raw_)) return fail(std::move(*problem));
  const size_t count = raw_.size() - kept;
  if (count < kPieceBytes) source_.reset();
  if (std::exchange(bytesRead_, bytesRead_ + static_cast<int64_t>(count)) == 0) detect();
  if (problem_) return;

  if (encoding_ == Encoding::Other) {
    decodeLines(kept);
  } else if (encoding_ == Encoding::Utf16Le || encoding_ == Encoding::Utf16Be) {
    raw_.erase(0, appendUtf16(*piece_, raw_, encoding_));
    // The file ends in the middle of a character, which the last row has to hear of.
    if (!source_ && !raw_.empty()) piece_->push_back('\xFF');
  } else {
    piece_->append(raw_);
    raw_.clear();
  }
}

// In none of these encodings is a line end part of a character, so the decoder needs no state.
void Input::decodeLines(size_t searched) {
  const std::string_view raw = raw_;
  const size_t end = raw.substr(searched).find_last_of("\r\n");
  if (source_ && end == std::string_view::npos) {
    if (raw.size() <= maxLineBytes_) return;
    return fail({0,
                 "has a line longer than the limit of " + std::to_string(maxLineBytes_) + " bytes",
                 "maxRowBytes", SQLITE_TOOBIG});
  }
  const size_t length = source_ ? searched + end + 1 : raw.size();
  if (!decoder_.decode(raw.substr(0, length), *piece_)) return fail(Problem::ofHost());
  raw_.erase(0, length);
}

void Input::detect() {
  using namespace std::string_view_literals;
  for (const auto magic : {"PK\3\4"sv, "\xD0\xCF\x11\xE0"sv, "\x1F\x8B"sv, "SQLite format 3\0"sv}) {
    if (raw_.starts_with(magic))
      return fail({.cause = "is a spreadsheet, an archive or a database, and not CSV text"});
  }
  if (raw_.starts_with("\xFF\xFE\0\0"sv) || raw_.starts_with("\0\0\xFE\xFF"sv)) {
    return fail({.cause = "is in UTF-32. Save it as UTF-8"});
  }
  const Mark mark = markOf(raw_);
  // As in a browser, a byte-order mark counts for more than a label.
  if (encoding_ == Encoding::Unknown || mark.bytes > 0) encoding_ = mark.encoding;
  raw_.erase(0, mark.bytes);
}

void Input::fail(Problem problem) {
  source_.reset();
  if (!problem_) problem_ = std::move(problem);
}

}  // namespace forklite::modules::csv
