#include "modules/csv/layout.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "modules/csv/parser.h"

namespace forklite::modules::csv {
namespace {

constexpr size_t kSampleRows = 100;
constexpr size_t kMaxTitleRows = 10;

struct Candidate {
  char delimiter;
  const char* name;
};
constexpr std::array<Candidate, 3> kCandidates = {
    {{',', "a comma"}, {';', "a semicolon"}, {'\t', "a tab"}}};

// The first rows that are not blank.
std::vector<Record> rowsOf(Sample sample, char delimiter) {
  Input input = Input::ofText(sample.text);
  Parser parser(input, sample.text.size() + 1);
  parser.setDelimiter(delimiter);
  std::vector<Record> rows;
  for (Record record; rows.size() < kSampleRows && parser.read(record);) {
    const bool isCutOff = !sample.isWholeFile && input.peek().empty() && !rows.empty();
    if (record.filled() > 0 && !isCutOff) rows.push_back(record);
  }
  return rows;
}

// How many rows have as many fields as the first that has several.
size_t agreementOf(std::span<const Record> rows) {
  const auto first = std::ranges::find_if(rows, [](const Record& row) { return row.size() > 1; });
  const auto above = static_cast<size_t>(first - rows.begin());
  if (first == rows.end() || above > kMaxTitleRows) return 0;
  const auto count = static_cast<size_t>(std::count_if(
      first, rows.end(), [&](const Record& row) { return row.size() == first->size(); }));
  // Below a title there has to be a table. Otherwise this is one column with some punctuation.
  const bool isTable = count >= 2 && count * 2 > rows.size() - above;
  return above == 0 || isTable ? count : 0;
}

bool isFigure(std::string_view field) {
  return field.find_first_not_of("0123456789+-.,:/%eET ") == std::string_view::npos &&
         field.find_first_of("0123456789") != std::string_view::npos;
}

bool hasFigure(const Record& row) {
  for (size_t index = 0; index < row.size(); ++index) {
    if (isFigure(row[index])) return true;
  }
  return false;
}

// For a header that no delimiter splits, one that splits no other row either.
std::optional<char> delimiterOfOneColumn(Sample sample) {
  const auto isSplit = [](const Record& row) { return row.size() > 1; };
  std::optional<char> unused;
  for (const Candidate& candidate : kCandidates) {
    const std::vector<Record> rows = rowsOf(sample, candidate.delimiter);
    if (rows.empty()) continue;
    if (isSplit(rows[0])) return std::nullopt;
    if (!unused && std::ranges::none_of(rows, isSplit)) unused = candidate.delimiter;
  }
  return unused;
}

Problem titleOrHeader(const Record& first, const Record& header) {
  return {first.line,
          "this may be a title, or the header. Skip " + std::to_string(header.line - 1) +
              " if it is a title, and otherwise 0",
          "skip"};
}

// Above a single column, only several words and the file's one gap tell of a title.
std::optional<Problem> doubtOfOneColumn(std::span<const Record> rows) {
  const auto hasGap = [](const Record& above, const Record& below) {
    return below.line > above.line + 1 && above.text.find_first_of("\r\n") == std::string::npos;
  };
  if (rows.size() < 3 || !hasGap(rows[0], rows[1]) || isFigure(rows[1][0]) ||
      rows[0][0].find(' ') == std::string_view::npos ||
      std::ranges::adjacent_find(rows.subspan(1), hasGap) != rows.end())
    return std::nullopt;
  return titleOrHeader(rows[0], rows[1]);
}

}  // namespace

Guess<char> guessDelimiter(Sample sample, bool startsAtHeader) {
  if (const auto unused = startsAtHeader ? delimiterOfOneColumn(sample) : std::nullopt)
    return {*unused};
  const Candidate* best = kCandidates.data();
  size_t bestAgreement = 0;
  std::optional<Problem> doubt;
  for (const Candidate& candidate : kCandidates) {
    const std::vector<Record> rows = rowsOf(sample, candidate.delimiter);
    const size_t agreement = agreementOf(rows);
    if (agreement > bestAgreement) {
      best = &candidate;
      bestAgreement = agreement;
      doubt.reset();
    } else if (agreement == bestAgreement && agreement > 0) {
      doubt = {
          rows[0].line,
          std::string("the fields may be separated by ") + best->name + " or by " + candidate.name,
          "delimiter"};
    }
  }
  return {best->delimiter, doubt};
}

Guess<int64_t> guessTitleLines(Sample sample, char delimiter) {
  const std::vector<Record> rows = rowsOf(sample, delimiter);
  const auto header =
      std::ranges::find_if(rows, [](const Record& row) { return row.filled() > 1; });
  if (header == rows.end()) return {0, doubtOfOneColumn(rows)};
  if (header == rows.begin() || rows.end() - header < 2 ||
      header - rows.begin() > static_cast<std::ptrdiff_t>(kMaxTitleRows))
    return {0};

  // A spreadsheet pads a title with delimiters, and so it looks like a header with empty names.
  const Record& title = *(header - 1);
  const bool isPadded = title.size() > 1;
  const bool isSetOff = header->line > title.line + 1;
  const bool namesFigures = !hasFigure(*header) && hasFigure(*(header + 1));
  const bool readsAsTitle = rows[0][0].find(' ') != std::string_view::npos && !hasFigure(*header);
  // Where semicolons are the custom, a single column has 1,5 or Doe, Jane without quotes.
  const bool readsAsValue = isFigure((*header)[0]) || (*header)[1].starts_with(' ');
  const bool isLikely = readsAsTitle || (!isPadded && delimiter == ',');
  if (isSetOff || namesFigures || (isLikely && !readsAsValue)) return {header->line - 1};
  if (isPadded && hasFigure(*header)) return {0};
  return {0, titleOrHeader(rows[0], *header)};
}

}  // namespace forklite::modules::csv
