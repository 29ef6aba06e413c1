#include "modules/csv/survey.h"

#include <algorithm>
#include <cstdint>

#include "modules/csv/numbers.h"
#include "modules/csv/text.h"

namespace forklite::modules::csv {
namespace {

// Which types would hold all fields of a column so far, given a decimal mark.
struct Fit {
  bool isInteger = true;
  bool isReal = true;

  [[nodiscard]] bool any() const { return isInteger || isReal; }

  void add(std::string_view field, char decimalMark, std::string& plain) {
    if (!any()) return;
    const bool isNumber = rewriteNumber(field, decimalMark, plain);
    isInteger = isInteger && isNumber && plain.find_first_of(".eE") == std::string::npos &&
                !losesAsNumber(plain, false);
    isReal = isReal && isNumber && !losesAsNumber(plain, true);
  }
};

struct Tally {
  Fit withPoint;
  Fit withComma;
  bool isEmpty = true;
};

// The mark that makes numbers of more columns.
char likelierMark(const std::vector<Tally>& tallies) {
  int64_t lead = 0;
  for (const Tally& tally : tallies)
    lead += static_cast<int>(tally.withComma.any()) - static_cast<int>(tally.withPoint.any());
  return lead > 0 ? ',' : '.';
}

}  // namespace

size_t columnsInUse(Reader& reader) {
  const Record& header = reader.row();
  size_t used = header.size();
  while (used > 0 && trimmed(header[used - 1]).empty()) --used;
  if (used == header.size()) return used;
  for (Reader ahead = reader.lookAhead(); used < header.size() && ahead.next();) {
    const Record& row = ahead.row();
    for (size_t index = used; index < std::min(row.size(), header.size()); ++index) {
      if (!row[index].empty()) used = index + 1;
    }
  }
  return std::max<size_t>(used, 1);
}

std::vector<std::string> inferTypes(Reader& reader, size_t columns, bool startsWithData,
                                    const ValueRules& rules) {
  std::vector<Tally> tallies(columns);
  std::string plain;
  Reader ahead = reader.lookAhead();
  for (bool more = startsWithData || ahead.next(); more; more = ahead.next()) {
    const Record& row = ahead.row();
    for (size_t index = 0; index < columns; ++index) {
      if (rules.isNull(row, index) || trimmed(row[index]).empty()) continue;
      tallies[index].isEmpty = false;
      tallies[index].withPoint.add(row[index], '.', plain);
      tallies[index].withComma.add(row[index], ',', plain);
    }
  }
  const char mark = rules.decimalMark != '\0' ? rules.decimalMark : likelierMark(tallies);
  std::vector<std::string> types;
  for (const Tally& tally : tallies) {
    const Fit& fit = mark == ',' ? tally.withComma : tally.withPoint;
    types.emplace_back(tally.isEmpty || !fit.any() ? "TEXT" : fit.isInteger ? "INTEGER" : "REAL");
  }
  return types;
}

}  // namespace forklite::modules::csv
