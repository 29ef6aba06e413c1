#include "modules/csv/schema.h"

#include <algorithm>
#include <cstddef>
#include <initializer_list>

#include "modules/csv/text.h"

namespace forklite::modules::csv {
namespace {

bool isWordCharacter(char each) {
  return isLetter(each) || isDigit(each) || each == '_' || each == '$' || (each & 0x80) != 0;
}

// A word, something in quotes, a comment, or one other character.
size_t tokenLength(std::string_view sql) {
  const auto through = [&](std::string_view end, size_t from) {
    const size_t at = sql.find(end, from);
    return at == std::string_view::npos ? sql.size() : at + end.size();
  };
  if (sql.starts_with("--")) return through("\n", 2);
  if (sql.starts_with("/*")) return through("*/", 2);
  if (sql.starts_with('[')) return through("]", 1);
  if (contains("\"'`", sql[0])) {
    size_t length = 0;
    while (length < sql.size() && sql[length] == sql[0])
      length = through(sql.substr(0, 1), length + 1);
    return length;
  }
  return std::max<size_t>(std::ranges::find_if_not(sql, isWordCharacter) - sql.begin(), 1);
}

bool startsConstraint(std::string_view word) {
  return isOneOf(word, {"constraint", "primary", "not", "null", "unique", "check", "default",
                        "collate", "references", "generated", "as", "foreign"});
}

}  // namespace

Column Column::of(std::string_view declaredType, bool allowsNull) {
  std::string type(declaredType);
  std::ranges::transform(type, type.begin(), lowered);
  const auto has = [&](std::initializer_list<std::string_view> parts) {
    return std::ranges::any_of(parts, [&](auto part) { return contains(type, part); });
  };
  // SQLite's rules for affinity, in their order.
  if (has({"int"})) return {Affinity::Numeric, !has({"point", "interval"}), allowsNull};
  if (type.empty() || has({"char", "clob", "text", "blob"}))
    return {Affinity::Text, false, allowsNull};
  if (has({"real", "floa", "doub"})) return {Affinity::Real, true, allowsNull};
  return {Affinity::Numeric, has({"dec", "num", "money"}) && !has({"enum"}), allowsNull};
}

std::vector<std::string> declaredTypesIn(std::string_view sql) {
  enum class Part : uint8_t { Name, Type, Constraints };
  std::vector<std::string> types;
  Part part = Part::Name;
  for (int depth = 0; !sql.empty();) {
    const std::string_view token = sql.substr(0, tokenLength(sql));
    sql.remove_prefix(token.size());
    if (trimmed(token).empty() || token.starts_with("--") || token.starts_with("/*")) continue;
    if (token == "(") {
      ++depth;
    } else if (token == ")") {
      if (--depth <= 0) break;
    } else if (depth != 1) {
      continue;
    } else if (token == ",") {
      part = Part::Name;
    } else if (startsConstraint(token)) {
      part = Part::Constraints;
    } else if (part == Part::Name) {
      types.emplace_back();
      part = Part::Type;
    } else if (part == Part::Type) {
      types.back().append(types.back().empty() ? "" : " ").append(token);
    }
  }
  return types;
}

}  // namespace forklite::modules::csv
