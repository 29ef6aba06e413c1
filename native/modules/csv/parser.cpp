#include "modules/csv/parser.h"

#include <algorithm>
#include <utility>

namespace forklite::modules::csv {
namespace {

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
    const bool quoted = accept('"');
    if (!(quoted ? readQuoted(record) : readBare(record))) return false;
    record.fields.push_back({record.text.size(), quoted});
    record.text.push_back('\0');
  } while (accept(delimiter_));

  const bool hasReturn = accept('\r');
  if (!accept('\n') && !hasReturn && !input_.peek().empty()) {
    return fail(
        {line_, "text follows the closing quote of field " + std::to_string(record.size()) +
                    (line_ == record.line ? ""
                                          : ", in a row from line " + std::to_string(record.line) +
                                                " whose quote may be unclosed") +
                    ". Inside quotes, a quote has to be doubled"});
  }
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

bool Parser::readBare(Record& record) {
  const auto ends = [delimiter = delimiter_](char each) {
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
  for (;;) {
    const std::string_view rest = input_.peek();
    if (rest.empty())
      return fail({line_, "the quote that opens field " + std::to_string(record.size() + 1) +
                              " is never closed"});
    if (!take(record, rest.substr(0, rest.find('"')))) {
      return fail({line_,
                   "a quoted field is unclosed, or makes the row longer than the limit of " +
                       std::to_string(maxRowBytes_) + " bytes",
                   "maxRowBytes", SQLITE_TOOBIG});
    }
    if (!accept('"')) continue;
    if (!accept('"')) break;
    record.text.push_back('"');
  }
  line_ += lineEndsIn(std::string_view(record.text).substr(start));
  return true;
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
