#include "engine/reopen_state.h"

#include <algorithm>
#include <iterator>

#include "engine/handles.h"
#include "engine/sql_text.h"

namespace forklite::engine {
namespace {

constexpr std::string_view kConnectionPragmas[] = {
    "analysis_limit",
    "automatic_index",
    "cache_size",
    "cache_spill",
    "case_sensitive_like",
    "cell_size_check",
    "checkpoint_fullfsync",
    "foreign_keys",
    "fullfsync",
    "ignore_check_constraints",
    "journal_size_limit",
    "legacy_alter_table",
    "max_page_count",
    "mmap_size",
    "query_only",
    "recursive_triggers",
    "reverse_unordered_selects",
    "secure_delete",
    "synchronous",
    "temp_store",
    "threads",
    "trusted_schema",
    "wal_autocheckpoint",
};

constexpr int kFirstSwitch = SQLITE_DBCONFIG_ENABLE_FKEY;
constexpr int kLastSwitch = SQLITE_DBCONFIG_ENABLE_COMMENTS;

void appendEscaped(std::string& uri, std::string_view text) {
  constexpr std::string_view kDigits = "0123456789ABCDEF";
  for (const char character : text) {
    if (std::string_view("%?#&=").find(character) == std::string_view::npos) {
      uri.push_back(character);
    } else {
      uri.append({'%', kDigits[character >> 4], kDigits[character & 15]});
    }
  }
}

}  // namespace

std::string filenameOf(sqlite3* database, const char* schema) {
  const sqlite3_filename path = sqlite3_db_filename(database, schema);
  if (path == nullptr || *path == '\0') return {};
  if (sqlite3_uri_key(path, 0) == nullptr) return path;
  std::string uri = "file:";
  appendEscaped(uri, path);
  for (int i = 0; const char* key = sqlite3_uri_key(path, i); ++i) {
    appendEscaped(uri.append(i == 0 ? "?" : "&"), key);
    appendEscaped(uri.append("="), sqlite3_uri_parameter(path, key));
  }
  return uri;
}

void ReopenState::pinFilename(sqlite3* database) {
  if (std::string pinned = filenameOf(database, "main"); !pinned.empty()) filename = pinned;
}

void ReopenState::noteAttachments(sqlite3* database) {
  attachments.clear();
  // The first two are main and temp.
  for (int i = 2; const char* schema = sqlite3_db_name(database, i); ++i) {
    std::string file = filenameOf(database, schema);
    if (file.empty()) continue;
    attachments.push_back({schema, std::move(file), sqlite3_db_readonly(database, schema) == 0});
  }
}

void ReopenState::noteTemporaryObjects(sqlite3* database) {
  temporaryObjects.clear();
  hasTemporaryTables = false;
  if (sqlite3_db_filename(database, "temp") == nullptr) return;
  // SQLite stores each as "CREATE VIEW ..." or "CREATE TRIGGER ...", without the TEMP.
  constexpr const char* kQuery =
      "SELECT type = 'table', 'CREATE TEMP ' || substr(sql, 8) FROM temp.sqlite_schema "
      "WHERE type != 'index' ORDER BY rowid";
  const StatementHandle query = prepare(database, kQuery);
  sqlite3_stmt* compiled = query.get();
  while (query && sqlite3_step(compiled) == SQLITE_ROW) {
    const auto* sql = reinterpret_cast<const char*>(sqlite3_column_text(compiled, 1));
    if (sqlite3_column_int(compiled, 0) != 0) {
      hasTemporaryTables = true;
    } else if (sql != nullptr) {
      temporaryObjects.emplace_back(sql);
    }
  }
}

void ReopenState::noteSettings(sqlite3* database) {
  switches.clear();
  for (int option = kFirstSwitch; option <= kLastSwitch; ++option) {
    int value = -1;
    if (option != SQLITE_DBCONFIG_RESET_DATABASE) sqlite3_db_config(database, option, -1, &value);
    switches.push_back(value);
  }
  limits.clear();
  for (int value = 0;
       (value = sqlite3_limit(database, static_cast<int>(limits.size()), -1)) >= 0;) {
    limits.push_back(value);
  }
}

void ReopenState::notePragma(sqlite3* database, std::string_view sql) {
  // Some pragmas are another way to those settings, and whichever came last has to win.
  if (!switches.empty()) noteSettings(database);
  std::string target = pragmaTarget(sql);
  const std::string_view name = std::string_view(target).substr(target.rfind('.') + 1);
  if (std::find(std::begin(kConnectionPragmas), std::end(kConnectionPragmas), name) ==
      std::end(kConnectionPragmas)) {
    return;
  }
  // Inside a transaction SQLite ignores this one.
  if (name == "foreign_keys" && sqlite3_get_autocommit(database) == 0) return;
  std::erase_if(pragmas, [&target](const Pragma& earlier) { return earlier.target == target; });
  pragmas.push_back({std::move(target), std::string(sql)});
}

int ReopenState::replay(sqlite3* database) const {
  if (!readOnlyImage.empty()) {
    const auto bytes = static_cast<sqlite3_int64>(readOnlyImage.size());
    const int status = sqlite3_deserialize(database, "main", readOnlyImage.data(), bytes, bytes,
                                           SQLITE_DESERIALIZE_READONLY);
    if (status != SQLITE_OK) return status;
  }
  for (const auto& [schema, file, writable] : attachments) {
    const SqliteMemory<char> sql(sqlite3_mprintf("ATTACH %Q AS %Q", file.c_str(), schema.c_str()));
    if (!sql) return SQLITE_NOMEM;
    const int status = sqlite3_exec(database, sql.get(), nullptr, nullptr, nullptr);
    if (status != SQLITE_OK) return status;
  }
  // temp_store has to come before the temporary objects, and query_only would forbid them.
  std::vector<std::string> script = temporaryObjects;
  for (const auto& [target, sql] : pragmas) {
    script.insert(target.ends_with("temp_store") ? script.begin() : script.end(), sql);
  }
  for (const std::string& sql : script) {
    // A plain error means that it was about a schema or a table that could not be restored.
    const int status = sqlite3_exec(database, sql.c_str(), nullptr, nullptr, nullptr);
    if (status != SQLITE_OK && status != SQLITE_ERROR) return status;
  }
  for (int option = kFirstSwitch; const int value : switches) {
    sqlite3_db_config(database, option++, value, nullptr);
  }
  for (int category = 0; const int value : limits) sqlite3_limit(database, category++, value);
  return SQLITE_OK;
}

}  // namespace forklite::engine
