#include "engine/sql_text.h"

#include <sqlite3.h>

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

// What follows the comment that `sql` opens with. One that is never closed runs to the end.
std::string_view afterComment(std::string_view sql, std::string_view terminator) {
  const size_t end = sql.find(terminator, 2);
  return sql.substr(end == std::string_view::npos ? sql.size() : end + terminator.size());
}

}  // namespace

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
  // SQLite has accepted the statement, and no keyword that can open one is a prefix of another.
  for (const auto& [keyword, kind] : kKeywords) {
    if (text.size() < keyword.size() ||
        sqlite3_strnicmp(text.data(), keyword.data(), static_cast<int>(keyword.size())) != 0) {
      continue;
    }
    const bool hasArgument =
        kind == StatementKind::PragmaQuery && text.find_first_of("=(") != std::string_view::npos;
    return hasArgument ? StatementKind::PragmaCommand : kind;
  }
  return StatementKind::Schema;
}

}  // namespace forklite::engine
