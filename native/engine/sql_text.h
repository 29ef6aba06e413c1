// The little that the engine reads from SQL without SQLite's help.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace forklite::engine {

enum class StatementKind : uint8_t {
  Data,         // SELECT, VALUES, WITH, INSERT, REPLACE, UPDATE, DELETE
  Transaction,  // BEGIN, COMMIT, END, SAVEPOINT, RELEASE
  Rollback,
  PragmaQuery,
  PragmaCommand,
  Explain,
  Schema,  // Everything else: CREATE, DROP, ALTER, ATTACH, ANALYZE, VACUUM...
};

// As SQLite compares names: in ASCII only.
bool equalsIgnoringCase(std::string_view left, std::string_view right);

// Drops white space, comments and semicolons from the front.
std::string_view skipBlank(std::string_view sql);

StatementKind classify(std::string_view statement);

bool startsWithKeyword(std::string_view statement, std::string_view keyword);

// What a pragma statement is about, in lower case and without quotes: "main.cache_size".
std::string pragmaTarget(std::string_view statement);

}  // namespace forklite::engine
