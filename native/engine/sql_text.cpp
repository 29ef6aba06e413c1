#include "engine/sql_text.h"

#include <algorithm>
#include <utility>

namespace forklite::engine {
namespace {

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

constexpr std::pair<std::string_view, StatementKind> kKeywords[] = {
    {"SELECT", StatementKind::Data},
    {"INSERT", StatementKind::Data},
    {"UPDATE", StatementKind::Data},
    {"DELETE", StatementKind::Data},
    {"WITH", StatementKind::Data},
    {"REPLACE", StatementKind::Data},
    {"VALUES", StatementKind::Data},
    {"BEGIN", StatementKind::Transaction},
    {"COMMIT", StatementKind::Transaction},
    {"END", StatementKind::Transaction},
    {"SAVEPOINT", StatementKind::Transaction},
    {"RELEASE", StatementKind::Transaction},
    {"ROLLBACK", StatementKind::Rollback},
    {"PRAGMA", StatementKind::PragmaQuery},
    {"EXPLAIN", StatementKind::Explain},
};

char fold(char character) {
  return character >= 'A' && character <= 'Z' ? static_cast<char>(character - 'A' + 'a')
                                              : character;
}

// What follows the comment that `sql` opens with. One that is never closed runs to the end.
std::string_view afterComment(std::string_view sql, std::string_view terminator) {
  const size_t end = sql.find(terminator, 2);
  return sql.substr(end == std::string_view::npos ? sql.size() : end + terminator.size());
}

// The argument of table_info, index_list and their like only says what to describe.
bool setsSomething(std::string_view pragma) {
  if (pragma.find_first_of("=(") == std::string_view::npos) return false;
  const std::string target = pragmaTarget(pragma);
  return !target.ends_with("info") && !target.ends_with("_list");
}

}  // namespace

bool equalsIgnoringCase(std::string_view left, std::string_view right) {
  return std::equal(left.begin(), left.end(), right.begin(), right.end(),
                    [](char a, char b) { return fold(a) == fold(b); });
}

std::string_view skipBlank(std::string_view sql) {
  while (!sql.empty()) {
    const char first = sql.front();
    if (first == ' ' || first == ';' || (first >= '\t' && first <= '\r')) {
      sql.remove_prefix(1);
    } else if (sql.starts_with("--")) {
      sql = afterComment(sql, "\n");
    } else if (sql.starts_with("/*")) {
      sql = afterComment(sql, "*/");
    } else if (sql.starts_with(kByteOrderMark)) {
      sql.remove_prefix(kByteOrderMark.size());
    } else {
      break;
    }
  }
  return sql;
}

StatementKind classify(std::string_view statement) {
  const std::string_view text = skipBlank(statement);
  // No keyword that can open a statement is a prefix of another.
  for (const auto& [keyword, kind] : kKeywords) {
    if (!equalsIgnoringCase(text.substr(0, keyword.size()), keyword)) continue;
    return kind == StatementKind::PragmaQuery && setsSomething(text) ? StatementKind::PragmaCommand
                                                                     : kind;
  }
  return StatementKind::Schema;
}

bool startsWithKeyword(std::string_view statement, std::string_view keyword) {
  return equalsIgnoringCase(skipBlank(statement).substr(0, keyword.size()), keyword);
}

std::string pragmaTarget(std::string_view statement) {
  std::string target;
  std::string_view rest = skipBlank(statement).substr(std::string_view("PRAGMA").size());
  for (; !(rest = skipBlank(rest)).empty() && rest[0] != '=' && rest[0] != '(';
       rest.remove_prefix(1)) {
    if (std::string_view("\"'`[]").find(rest[0]) == std::string_view::npos) target += fold(rest[0]);
  }
  return target;
}

}  // namespace forklite::engine
