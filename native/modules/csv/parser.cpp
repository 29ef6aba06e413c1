#include "modules/csv/parser.h"

#include <algorithm>
#include <utility>

#include "modules/csv/text.h"

namespace forklite::modules::csv {
namespace {

// How far the end of a quoted field is looked for, if spaces come before it.
constexpr size_t kLookAheadBytes = size_t{32} << 10;

int64_t lineEndsIn(std::string_view text) {
  int64_t count = 0;
  char previous = '\0';
  for (const char each : text) {
    count += each == '\r' || (each == '\n' && previous != '\r') ? 1 : 0;
    previous = each;
  }
  return count;
}

}  // namespace

bool Parser::read(Record& record) {
  record.text.clear();
  record.fields.clear();
  record.line = line_;
  if (problem_ || input_.peek().empty()) return false;
  do {
    if (record.size() == kMaxFields) {
      return fail({record.line, "the row has more than " + std::to_string(kMaxFields) + " fields"});
    }
    if (!readField(record)) return false;
  } while (accept(dialect_.delimiter));

  const bool hasReturn = accept('\r');
  if (!accept('\n') && !hasReturn && !input_.peek().empty()) return failAfterQuote(record);
  ++line_;
  return true;
}

bool Parser::skipLine() {
  if (input_.peek().empty()) return false;
  for (std::string_view rest; !(rest = input_.peek()).empty();) {
    const size_t length = std::min(rest.find_first_of("\r\n"), rest.size());
    input_.consume(length);
    if (length < rest.size()) break;
  }
  accept('\r');
  accept('\n');
  ++line_;
  return true;
}

bool Parser::readField(Record& record) {
  const size_t start = record.text.size();
  const bool spaced = input_.peek().starts_with(' ') && dialect_.delimiter != ' ';
  const bool mayBeQuoted = !spaced || passSpaces(record.fields.empty());
  const bool quoted = mayBeQuoted && dialect_.quote != '\0' && accept(dialect_.quote);
  if (!(quoted ? readQuoted(record) : readBare(record))) return false;
  if (quoted) {
    while (dialect_.delimiter != ' ' && accept(' ')) {
    }
  } else if (dialect_.trims.value_or(false)) {
    while (record.text.size() > start && record.text.back() == ' ') record.text.pop_back();
  }
  record.fields.push_back({record.text.size(), quoted, spaced});
  record.text.push_back('\0');
  return true;
}

// Drops the spaces that begin a field, unless they belong to it. Returns whether a quote opens it.
bool Parser::passSpaces(bool isFirstField) {
  const std::string_view ahead = input_.peek(kLookAheadBytes).substr(0, kLookAheadBytes);
  const size_t spaces = std::min(ahead.find_first_not_of(' '), ahead.size());
  const bool quoted = isQuotedField(ahead.substr(spaces));
  if (quoted || dialect_.trims.value_or(dialect_.isSpaced && !isFirstField)) input_.consume(spaces);
  return quoted;
}

// After a space, a quote may be part of the text. It is not if its partner ends the field.
bool Parser::isQuotedField(std::string_view text) const {
  const char quote = dialect_.quote;
  if (quote == '\0' || !text.starts_with(quote)) return false;
  for (size_t at = 1; at < text.size(); ++at) {
    if (isLineEnd(text[at]) && !dialect_.isSpaced) return false;
    const bool isDoubled = text[at] == quote && text.substr(at + 1).starts_with(quote);
    if (isDoubled || (text[at] == '\\' && dialect_.backslashEscapes)) {
      ++at;
    } else if (text[at] == quote) {
      const size_t next = text.find_first_not_of(' ', at + 1);
      return next == std::string_view::npos || text[next] == dialect_.delimiter ||
             isLineEnd(text[next]);
    }
  }
  return dialect_.isSpaced;
}

bool Parser::readBare(Record& record) {
  const auto ends = [delimiter = dialect_.delimiter](char each) {
    return each == delimiter || each == '\n' || each == '\r';
  };
  for (std::string_view rest; !(rest = input_.peek()).empty();) {
    const auto length = static_cast<size_t>(std::ranges::find_if(rest, ends) - rest.begin());
    if (!take(record, rest.substr(0, length))) {
      return fail({record.line,
                   "a field makes the row longer than the limit of " +
                       std::to_string(maxRowBytes_) + " bytes",
                   "maxRowBytes", SQLITE_TOOBIG});
    }
    if (length < rest.size()) break;
  }
  return true;
}

bool Parser::readQuoted(Record& record) {
  const size_t start = record.text.size();
  const char quote = dialect_.quote;
  const char escape = dialect_.backslashEscapes ? '\\' : quote;
  const auto isSpecial = [=](char each) { return each == quote || each == escape; };
  for (;;) {
    const std::string_view rest = input_.peek();
    if (rest.empty())
      return fail({line_, "the quote that opens field " + std::to_string(record.size() + 1) +
                              " is never closed"});
    if (!take(record, {rest.begin(), std::ranges::find_if(rest, isSpecial)})) {
      return fail({line_,
                   "a quoted field is unclosed, or makes the row longer than the limit of " +
                       std::to_string(maxRowBytes_) + " bytes",
                   "maxRowBytes", SQLITE_TOOBIG});
    }
    if (accept(quote)) {
      if (!accept(quote)) break;
      record.text.push_back(quote);
    } else if (accept(escape)) {
      // Before anything but a quote or another backslash, it stands for itself.
      const bool isQuote = accept(quote);
      if (!isQuote) accept(escape);
      record.text.push_back(isQuote ? quote : escape);
    }
  }
  line_ += lineEndsIn(std::string_view(record.text).substr(start));
  return true;
}

bool Parser::failAfterQuote(const Record& record) {
  std::string cause = "text follows the closing quote of field " + std::to_string(record.size());
  if (line_ != record.line)
    cause += ", in a row from line " + std::to_string(record.line) + " whose quote may be unclosed";
  cause += ". Inside quotes, a quote has to be doubled";
  if (record[record.size() - 1].ends_with('\\') && !dialect_.backslashEscapes)
    return fail({line_, cause + ", unless a backslash escapes it", "escape"});
  return fail({line_, cause + ", unless quotes mean nothing in this file", "quote"});
}

bool Parser::take(Record& record, std::string_view bytes) {
  if (record.text.size() + bytes.size() > maxRowBytes_) return false;
  record.text.append(bytes);
  input_.consume(bytes.size());
  return true;
}

bool Parser::accept(char expected) {
  if (!input_.peek().starts_with(expected)) return false;
  input_.consume(1);
  return true;
}

bool Parser::fail(Problem problem) {
  problem_ = std::move(problem);
  return false;
}

}  // namespace forklite::modules::csv
