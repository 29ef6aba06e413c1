#include "modules/csv/field_kind.h"

#include <algorithm>

#include "modules/csv/numbers.h"
#include "modules/csv/text.h"

namespace forklite::modules::csv {
namespace {

// Dollars, euros, pounds and yen in UTF-8, and euros and pounds in Windows-1252.
std::string_view withoutUnit(std::string_view text) {
  for (const std::string_view unit :
       {"$", "%", "\xE2\x82\xAC", "\xC2\xA3", "\xC2\xA5", "\x80", "\xA3"}) {
    if (text.starts_with(unit)) return text.substr(unit.size());
    if (text.ends_with(unit)) return text.substr(0, text.size() - unit.size());
  }
  return text;
}

bool isDateOrCode(std::string_view text) {
  if (!isDigit(text.front())) return false;
  while (!text.empty()) {
    const std::string_view word(text.begin(), std::ranges::find_if_not(text, isLetter));
    const bool fits =
        word.empty()
            ? isDigit(text.front()) || contains("+-./: ", text.front())
            : isOneOf(word, {"T", "Z", "AM", "PM", "UTC", "GMT", "Jan", "Feb", "Mar", "Apr", "May",
                             "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"});
    if (!fits) return false;
    text.remove_prefix(std::max<size_t>(word.size(), 1));
  }
  return true;
}

bool isAddress(std::string_view text) {
  if (text.find_first_of(" ,;|\t") != std::string_view::npos) return false;
  const size_t at = text.find('@');
  return text.starts_with("http://") || text.starts_with("https://") ||
         (at != std::string_view::npos && at > 0 && contains(text.substr(at), '.'));
}

}  // namespace

FieldKind kindOf(std::string_view field) {
  field = trimmed(field);
  if (isOneOf(field, {"", "-", "?", ".", "NA", "N/A", "#N/A", "NaN", "null", "\\N"}))
    return FieldKind::Missing;
  if (notationOf(withoutUnit(field)) != Notation::None) return FieldKind::Number;
  if (isDateOrCode(field)) return FieldKind::Digits;
  if (isAddress(field)) return FieldKind::Address;
  return isOneOf(field, {"true", "false"}) ? FieldKind::Boolean : FieldKind::Text;
}

}  // namespace forklite::modules::csv
