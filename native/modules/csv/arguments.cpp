#include "modules/csv/arguments.h"

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <initializer_list>
#include <set>
#include <string_view>

namespace forklite::modules::csv {
namespace {

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kSpace = " \t\r\n\f";
  text.remove_prefix(std::min(text.find_first_not_of(kSpace), text.size()));
  return text.substr(0, text.find_last_not_of(kSpace) + 1);
}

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

bool isOneOf(const std::string& word, std::initializer_list<const char*> words) {
  return std::ranges::any_of(
      words, [&](const char* each) { return sqlite3_stricmp(word.c_str(), each) == 0; });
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
  if (name != "encoding") return std::nullopt;
  options.encoding = encodingNamed(value).value_or(Encoding::Unknown);
  return options.encoding != Encoding::Unknown;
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
             ". Choose from: filename, data, schema, columns, header, delimiter, encoding, skip, "
             "keepBlank, maxRowBytes";
    if (!*isValid) return ("the argument " + name).append(" cannot be '").append(value) + "'";
  }
  if (filename.has_value() == data.has_value()) return "give either filename= or data=";
  return std::nullopt;
}

}  // namespace forklite::modules::csv
