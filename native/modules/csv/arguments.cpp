#include "modules/csv/arguments.h"

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <set>
#include <string_view>

#include "modules/csv/text.h"

namespace forklite::modules::csv {
namespace {

std::string unquoted(std::string_view text) {
  const char quote = text.empty() ? '\0' : text.front();
  if ((quote != '\'' && quote != '"') || text.size() < 2 || text.back() != quote)
    return std::string(text);
  std::string inner;
  for (size_t at = 1; at + 1 < text.size();
       at += text[at] == quote && text[at + 1] == quote ? 2 : 1)
    inner += text[at];
  return inner;
}

bool readSwitch(const std::string& value, bool& result) {
  result = isOneOf(value, {"", "yes", "on", "true", "1"});
  return result || isOneOf(value, {"no", "off", "false", "0"});
}

template <typename Number>
bool readNumber(const std::string& value, Number least, Number most, Number& result) {
  const auto [end, error] = std::from_chars(value.data(), value.data() + value.size(), result);
  return error == std::errc() && *end == '\0' && result >= least && result <= most;
}

// Returns nothing if there is no such argument, and otherwise whether its value will do.
std::optional<bool> assign(Arguments& into, const std::string& name, const std::string& value) {
  Options& options = into.options;
  if (name == "filename") return !into.filename.emplace(value).empty();
  if (name == "data") return (into.data = value).has_value();
  if (name == "schema") return !into.schema.emplace(value).empty();
  if (name == "columns")
    return readNumber<size_t>(value, 1, Parser::kMaxFields, into.columns.emplace());
  if (name == "header") return readSwitch(value, options.expectsHeader);
  if (name == "keepBlank") return readSwitch(value, options.keepsBlank);
  if (name == "skip") return readNumber<int64_t>(value, 0, INT32_MAX, options.skip.emplace());
  if (name == "maxRowBytes")
    return readNumber<size_t>(value, 1, Options::kMostRowBytes, options.maxRowBytes);
  if (name == "delimiter") {
    options.delimiter = value == "\\t" ? '\t' : value[0];
    return value == "\\t" ||
           (value.size() == 1 && value.find_first_of("\"\r\n") == std::string::npos);
  }
  if (name == "quote") return options.quote = value[0], isOneOf(value, {"\"", "'", ""});
  if (name == "escape") {
    options.backslashEscapes = value == "backslash";
    return value == "backslash" || value == "double";
  }
  if (name == "trim") return readSwitch(value, options.trims.emplace());
  if (name == "decimal") return into.rules.decimalMark = value[0], isOneOf(value, {".", ","});
  if (name == "invalidNumbers") {
    into.rules.refusesText = value == "throw";
    return value == "throw" || value == "keep";
  }
  if (name == "encoding") return !into.encoding.emplace(value).empty();
  return std::nullopt;
}

}  // namespace

std::optional<std::string> Arguments::parse(std::span<const char* const> arguments) {
  std::set<std::string> seen;
  for (const std::string_view argument : arguments) {
    const size_t equals = std::min(argument.find('='), argument.size());
    const std::string name(trimmed(argument.substr(0, equals)));
    const std::string value =
        unquoted(trimmed(argument.substr(std::min(equals + 1, argument.size()))));
    if (!seen.insert(name).second) return "the argument " + name + " is given twice";
    const std::optional<bool> isValid = assign(*this, name, value);
    if (!isValid)
      return "there is no argument " + name +
             ". Choose from: filename, data, schema, columns, header, delimiter, quote, escape, "
             "trim, encoding, skip, keepBlank, decimal, invalidNumbers, maxRowBytes";
    if (!*isValid) return ("the argument " + name).append(" cannot be '").append(value) + "'";
  }
  if (options.quote && options.quote == options.delimiter)
    return "the quote cannot be the delimiter";
  if (filename.has_value() == data.has_value()) return "give either filename= or data=";
  return std::nullopt;
}

}  // namespace forklite::modules::csv
