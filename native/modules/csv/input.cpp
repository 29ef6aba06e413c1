#include "modules/csv/input.h"

#include <cerrno>
#include <filesystem>
#include <system_error>
#include <utility>

namespace forklite::modules::csv {
namespace {

// The fuzzer's files are short, and have to straddle pieces too.
#ifdef FORKLITE_FUZZING
constexpr size_t kPieceBytes = 128;
#else
constexpr size_t kPieceBytes = size_t{128} << 10;
#endif

std::FILE* openForReading(const std::string& path) {
#ifdef _WIN32
  return _wfopen(std::filesystem::path(std::u8string(path.begin(), path.end())).c_str(), L"rbN");
#else
  return std::fopen(path.c_str(), "rbe");
#endif
}

Problem systemProblem(int code) {
  return {.cause = "cannot be read (" + std::generic_category().message(errno) + ")", .code = code};
}

}  // namespace

Input Input::ofText(std::string_view utf8) {
  Input input;
  input.rest_ = utf8;
  return input;
}

Input Input::ofFile(const std::string& path, Encoding encoding) {
  Input input;
  input.encoding_ = encoding;
  input.file_.reset(openForReading(path));
  if (input.file_) {
    // With a buffer, a forked child that exits would move the position that it shares with us.
    static_cast<void>(std::setvbuf(input.file_.get(), nullptr, _IONBF, 0));
  } else {
    input.fail(systemProblem(SQLITE_CANTOPEN));
  }
  return input;
}

std::string_view Input::sample() { return rest_.size() < kPieceBytes / 2 ? refill() : rest_; }

std::string_view Input::refill() {
  if (!file_) return rest_;
  const size_t kept = raw_.size();
  raw_.resize(kept + kPieceBytes);
  const size_t count = std::fread(raw_.data() + kept, 1, kPieceBytes, file_.get());
  raw_.resize(kept + count);
  if (std::ferror(file_.get()) != 0) fail(systemProblem(SQLITE_IOERR_READ));
  if (count < kPieceBytes) file_.reset();
  if (std::exchange(bytesRead_, bytesRead_ + static_cast<int64_t>(count)) == 0) detect();
  if (problem_) return rest_ = {};

  piece_->erase(0, piece_->size() - rest_.size());
  if (encoding_ == Encoding::Utf16Le || encoding_ == Encoding::Utf16Be) {
    raw_.erase(0, appendUtf16(*piece_, raw_, encoding_));
    // The file ends in the middle of a character, which the last row has to hear of.
    if (!file_ && !raw_.empty()) piece_->push_back('\xFF');
  } else {
    piece_->append(raw_);
    raw_.clear();
  }
  return rest_ = *piece_;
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
  if (encoding_ == Encoding::Unknown) encoding_ = mark.encoding;
  if (encoding_ == mark.encoding) raw_.erase(0, mark.bytes);
}

void Input::fail(Problem problem) {
  file_.reset();
  if (!problem_) problem_ = std::move(problem);
}

}  // namespace forklite::modules::csv
