#include "modules/csv/source.h"

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <system_error>

namespace forklite::modules::csv {
namespace {

Problem systemProblem(int code) {
  return {.cause = "cannot be read (" + std::generic_category().message(errno) + ")", .code = code};
}

class File final : public Source {
 public:
  explicit File(const std::filesystem::path& path) {
#ifdef _WIN32
    file_.reset(_wfopen(path.c_str(), L"rbN"));
#else
    file_.reset(std::fopen(path.c_str(), "rbe"));
#endif
    if (!file_) {
      problem_ = systemProblem(SQLITE_CANTOPEN);
      return;
    }
    // With a buffer, a forked child that exits would move the position that it shares with us.
    static_cast<void>(std::setvbuf(file_.get(), nullptr, _IONBF, 0));
    std::error_code error;
    isRegular_ = std::filesystem::is_regular_file(path, error);
  }

  std::optional<Problem> read(int64_t position, size_t count, std::string& bytes) override {
    if (problem_) return problem_;
    if (position != position_ && !moveBy(position - position_))
      return problem_ = systemProblem(SQLITE_IOERR_SEEK);
    const size_t kept = bytes.size();
    bytes.resize(kept + count);
    count = std::fread(bytes.data() + kept, 1, count, file_.get());
    if (std::ferror(file_.get()) != 0) problem_ = systemProblem(SQLITE_IOERR_READ);
    bytes.resize(kept + count);
    position_ = position + static_cast<int64_t>(count);
    return problem_;
  }

  [[nodiscard]] bool isSeekable() const override { return isRegular_; }

 private:
  struct Closer {
    void operator()(std::FILE* file) const { static_cast<void>(std::fclose(file)); }
  };

  bool moveBy(int64_t distance) {
#ifdef _WIN32
    return _fseeki64(file_.get(), distance, SEEK_CUR) == 0;
#else
    return fseeko(file_.get(), distance, SEEK_CUR) == 0;
#endif
  }

  std::unique_ptr<std::FILE, Closer> file_;
  std::optional<Problem> problem_;
  int64_t position_ = 0;
  bool isRegular_ = false;
};

}  // namespace

std::shared_ptr<Source> openFile(const std::string& path) {
  return std::make_shared<File>(std::u8string(path.begin(), path.end()));
}

}  // namespace forklite::modules::csv
