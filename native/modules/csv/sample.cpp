#include "modules/csv/sample.h"

#include <cstdint>
#include <utility>

#include "modules/csv/text.h"

namespace forklite::modules::csv {
namespace {

constexpr size_t kSampleRows = 130;
constexpr int kMaxBrokenRows = 10;

bool isBlank(const Record& row) {
  return row.filled() == 0 ||
         (row.size() == 1 && !row.fields[0].quoted && trimmed(row[0], " \t\x1A").empty());
}

// Makes the first line of `text` a row, and returns the other lines.
std::string_view takeBrokenLine(std::string_view text, SampleRow& row) {
  row.text = text.substr(0, text.find_first_of("\r\n"));
  text.remove_prefix(row.text.size());
  row.fields = {{row.text.size(), false, false}};
  row.isBroken = true;
  return text.substr(text.starts_with("\r\n") ? 2 : std::min<size_t>(text.size(), 1));
}

}  // namespace

std::vector<SampleRow> rowsOf(Sample sample, const Dialect& dialect) {
  std::vector<SampleRow> rows;
  std::string_view rest = sample.text;
  int64_t line = 1;
  bool followsBlank = false;
  for (int broken = 0; !rest.empty() && rows.size() < kSampleRows && broken < kMaxBrokenRows;) {
    Input input = Input::ofText(rest);
    Parser parser(input, sample.text.size() + 1, line);
    parser.setDialect(dialect);
    SampleRow row;
    const bool isRead = parser.read(row);
    const bool isCutOff = !sample.isWholeFile && input.peek().empty();
    if (isCutOff && (!rows.empty() || row.size() == 0)) break;
    if (isRead || isCutOff) {
      rest = input.peek();
      line = parser.line();
    } else {
      rest = takeBrokenLine(rest, row);
      ++line;
      ++broken;
    }
    row.followsBlank = std::exchange(followsBlank, isBlank(row));
    if (followsBlank) continue;
    for (size_t index = 0; index < row.size(); ++index) row.kinds.push_back(kindOf(row[index]));
    rows.push_back(std::move(row));
  }
  return rows;
}

}  // namespace forklite::modules::csv
