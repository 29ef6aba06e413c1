#include "modules/csv/decimal_mark.h"

#include <algorithm>
#include <cstddef>

#include "modules/csv/text.h"

namespace forklite::modules::csv {

DecimalMark::Reading DecimalMark::judge(std::string_view field, Notation notation, Reader& reader,
                                        std::span<const Column> columns) {
  if (notation == Notation::Either) return Reading::Point;
  if (notation == Notation::Point) {
    if (mark_ == '\0') ++points_;
    return mark_ == ',' ? Reading::Mixed : Reading::Point;
  }
  if (!hasLookedAhead_) lookAhead(reader, columns);
  if (notation == Notation::Comma) {
    // A pipe may show its first comma only now.
    if (mark_ == '\0' && (points_ > 0 || hasAssumed_)) return Reading::Mixed;
    if (mark_ == '\0') mark_ = ',';
    return mark_ == ',' ? Reading::Comma : Reading::Text;
  }
  if (mark_ == ',') return Reading::Comma;
  // A stray comma among many points casts no doubt on them.
  if (commas_ * 10 > points_) return Reading::Ambiguous;
  return mark() == '.' ? Reading::Point : assume(field, reader);
}

void DecimalMark::lookAhead(Reader& reader, std::span<const Column> columns) {
  constexpr int64_t kEnough = 1000;
  hasLookedAhead_ = true;
  Reader ahead = reader.lookAhead();
  int64_t points = 0;
  do {
    const Record& row = ahead.row();
    for (size_t index = 0; index < std::min(row.size(), columns.size()); ++index) {
      const Notation notation =
          columns[index].takesNumbers ? notationOf(row[index]) : Notation::None;
      if (notation == Notation::Point) ++points;
      if (notation == Notation::Comma) ++commas_;
    }
  } while (points + commas_ < kEnough && ahead.next());
  points_ += points;
  if (points_ > 2 * commas_) mark_ = '.';
  if (points_ == 0 && commas_ > 0) mark_ = ',';
}

// Commas between fields go with decimal points. Semicolons go with either. In other files, 1.125
// is what a program writes, and 1.500 is not.
DecimalMark::Reading DecimalMark::assume(std::string_view field, const Reader& reader) {
  const char delimiter = reader.dialect().delimiter;
  const bool hasCommas = delimiter == ',' && reader.width() > 1;
  const bool hasPoint = contains(field, '.');
  if (!hasCommas && (delimiter == ';' || !hasPoint || trimmed(field).ends_with('0')))
    return Reading::Ambiguous;
  hasAssumed_ = true;
  return hasCommas && hasPoint ? Reading::Point : Reading::AssumedPoint;
}

}  // namespace forklite::modules::csv
