#include "modules/csv/reader.h"

#include <algorithm>
#include <map>
#include <utility>

#include "modules/csv/layout.h"
#include "modules/csv/text.h"

namespace forklite::modules::csv {
namespace {

bool isAscii(std::string_view text) {
  unsigned char bits = 0;
  for (const char each : text) bits |= static_cast<unsigned char>(each);
  return bits < 0x80;
}

// As SQLite compares names.
struct IgnoringCase {
  bool operator()(const std::string& a, const std::string& b) const {
    return sqlite3_stricmp(a.c_str(), b.c_str()) < 0;
  }
};

std::string nameFrom(std::string_view field) {
  std::string text(field);
  std::ranges::replace(text, '\0', ' ');
  return std::string(trimmed(text, " \t"));
}

}  // namespace

Reader::Reader(Input input, const Options& options)
    : input_(std::move(input)),
      parser_(input_, options.maxRowBytes),
      keepsBlank_(options.keepsBlank) {
  input_.peek();
  encoding_ = input_.encoding();
  if (!input_.problem()) findLayout(options);
  if (input_.problem()) problem_ = input_.problem();
}

Reader::Reader(const Reader& original, Input rest)
    : input_(std::move(rest)),
      parser_(input_, original.parser_.maxRowBytes(), original.parser_.line()),
      row_(original.row_),
      encoding_(original.encoding_),
      guessedOnLine_(original.guessedOnLine_),
      width_(original.width_),
      keepsBlank_(original.keepsBlank_) {
  parser_.setDialect(original.dialect());
}

Reader Reader::lookAhead() { return {*this, input_.lookAhead()}; }

void Reader::findLayout(Options options) {
  const auto skip = [this](int64_t lines) {
    while (skippedLines_ < lines && parser_.skipLine()) ++skippedLines_;
  };
  const std::optional<char> announced = takeSepLine();
  if (!options.delimiter) options.delimiter = announced;
  skip(options.skip.value_or(0));
  const std::string_view sample = input_.sample();
  Layout layout = guessLayout({sample, input_.exhausted()}, options);
  problem_ = std::move(layout.doubt);
  if (problem_) problem_->line += parser_.line() - 1;
  startsWithData_ = layout.startsWithData;
  parser_.setDialect(layout.dialect);
  skip(layout.linesAbove);
}

// Excel's way to name the delimiter.
std::optional<char> Reader::takeSepLine() {
  std::string_view line = input_.sample();
  line = line.substr(0, line.find_first_of("\r\n"));
  // A spreadsheet that has taken it for a row pads it.
  if (line.size() > 5 && line.find_first_not_of(line[4], 4) == std::string_view::npos)
    line = line.substr(0, 5);
  if (line.size() > 2 && line.starts_with('"') && line.ends_with('"'))
    line = line.substr(1, line.size() - 2);
  if (line.size() != 5 || sqlite3_strnicmp(std::string(line).c_str(), "sep=", 4) != 0 ||
      line[4] == '"' || !isAscii(line))
    return std::nullopt;
  const char delimiter = line[4];
  parser_.skipLine();
  return delimiter;
}

bool Reader::next() {
  while (!problem_) {
    const bool found = parser_.read(row_);
    problem_ = input_.problem() ? input_.problem() : parser_.problem();
    if (!found || problem_) return false;
    if (keepsBlank_ || !isBlank()) {
      if (width_ == 0) width_ = row_.size();
      return isAscii(row_.text) || decode();
    }
    ++blankRows_;
  }
  return false;
}

bool Reader::isBlank() const {
  if (row_.filled() == 0) return true;
  if (row_.size() > 1 || row_.fields[0].quoted) return false;
  // DOS ends a file with Ctrl-Z. Spaces are a value only where there is a single column.
  return row_[0] == "\x1A" ||
         (width_ != 1 && row_[0].find_first_not_of(" \t") == std::string_view::npos);
}

// The first row that is not ASCII decides, and all later ones have to agree with it.
bool Reader::decode() {
  const bool isValid = isUtf8(row_.text);
  if (encoding_ == Encoding::Unknown) {
    encoding_ = isValid ? Encoding::Utf8 : Encoding::Windows1252;
    guessedOnLine_ = row_.line;
  }
  if (guessedOnLine_ != 0 && isValid != (encoding_ == Encoding::Utf8)) {
    return refuseEncoding(std::string("this is ") + (isValid ? "" : "not ") +
                          "UTF-8, unlike line " + std::to_string(guessedOnLine_));
  }
  if (encoding_ != Encoding::Windows1252)
    return isValid || refuseEncoding("this is not valid " + encodingName());
  if (guessedOnLine_ != 0 && !looksWestern(row_.text)) {
    return refuseEncoding(
        "this is not UTF-8, and does not look like Windows-1252. It may be in another code page, "
        "such as windows-1250, windows-1251, macintosh or shift_jis");
  }
  const Record raw = row_;
  row_.text.clear();
  for (size_t index = 0; index < raw.size(); ++index) {
    appendWindows1252(row_.text, raw[index]);
    row_.fields[index].end = row_.text.size();
    row_.text.push_back('\0');
  }
  return true;
}

std::string Reader::encodingName() const {
  return encoding_ == Encoding::Other ? input_.decoderName() : nameOf(encoding_);
}

bool Reader::refuseEncoding(std::string cause) {
  problem_ = {row_.line, std::move(cause), "encoding"};
  return false;
}

std::vector<std::string> Reader::namesFromRow(size_t count) const {
  std::vector<std::string> names(count);
  std::map<std::string, int, IgnoringCase> lastSuffix;
  std::vector<size_t> unsettled;
  // Those that the file gives come first, so that none of them has to yield to one that is made up.
  for (size_t index = 0; index < count; ++index) {
    if (index < row_.size()) names[index] = nameFrom(row_[index]);
    if (names[index].empty() || !lastSuffix.emplace(names[index], 1).second)
      unsettled.push_back(index);
  }
  for (const size_t index : unsettled) {
    const std::string stem = names[index].empty() ? defaultName(index) : names[index];
    names[index] = stem;
    while (!lastSuffix.emplace(names[index], 1).second)
      names[index] = stem + "_" + std::to_string(++lastSuffix[stem]);
  }
  return names;
}

}  // namespace forklite::modules::csv
