#include "modules/csv/table.h"

#include <algorithm>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "modules/csv/arguments.h"
#include "modules/csv/schema.h"
#include "modules/csv/survey.h"

namespace forklite::modules::csv {
namespace {

std::string_view withoutMark(std::string_view utf8) {
  const Mark mark = markOf(utf8.substr(0, 3));
  return utf8.substr(mark.encoding == Encoding::Utf8 ? mark.bytes : 0);
}

struct Table : sqlite3_vtab {
  Arguments arguments;
  std::vector<Column> columns;  // Those of schema=, if any is for numbers.

  [[nodiscard]] std::string source() const { return arguments.filename.value_or("data"); }

  // Returns the reason if it cannot.
  std::optional<Problem> open(std::unique_ptr<Reader>& reader) const {
    const std::string path = source();
    std::error_code error;
    const auto status = std::filesystem::status(std::u8string(path.begin(), path.end()), error);
    if (!arguments.data && exists(status) && !is_regular_file(status)) {
      return Problem{.cause = "is not a regular file, which can be read again for each query",
                     .code = SQLITE_CANTOPEN};
    }
    const Options& options = arguments.options;
    reader = std::make_unique<Reader>(arguments.data ? Input::ofText(withoutMark(*arguments.data))
                                                     : Input::of(openFile(path), options),
                                      options);
    return reader->problem();
  }
};

struct Cursor : sqlite3_vtab_cursor {
  static Cursor& of(sqlite3_vtab_cursor* base) { return *static_cast<Cursor*>(base); }

  [[nodiscard]] Table& table() const { return *static_cast<Table*>(pVtab); }

  std::unique_ptr<Reader> reader;
  std::optional<Converter> converter;
  sqlite3_int64 rowid = 0;
  bool done = true;
};

int report(char*& message, const Table& table, const std::optional<Problem>& problem) {
  if (!problem) return SQLITE_OK;
  sqlite3_free(message);
  message = sqlite3_mprintf("%s", problem->describe(table.source()).c_str());
  return problem->code;
}

// Takes the columns from the first row, unless the arguments have them.
std::optional<Problem> describeColumns(const Table& table, std::string& sql) {
  const Arguments& arguments = table.arguments;
  std::unique_ptr<Reader> reader;
  if (auto problem = table.open(reader)) return problem;
  if (arguments.schema) return sql = *arguments.schema, std::nullopt;
  if (!reader->next() && reader->problem()) return reader->problem();

  size_t count = arguments.columns.value_or(std::max<size_t>(reader->row().size(), 1));
  if (!arguments.columns && arguments.options.expectsHeader)
    count = std::max<size_t>(columnsInUse(*reader), 1);
  const std::vector<std::string> names = reader->namesFromRow(count);
  sql = "CREATE TABLE x(";
  for (size_t index = 0; index < count; ++index) {
    sql += '"';
    for (const char each : arguments.options.expectsHeader ? names[index] : defaultName(index))
      sql.append(each == '"' ? 2 : 1, each);
    sql += index + 1 < count ? "\" TEXT, " : "\" TEXT)";
  }
  return std::nullopt;
}

std::vector<Column> columnsToConvert(const Arguments& arguments) {
  std::vector<Column> columns;
  for (const std::string& type : declaredTypesIn(arguments.schema.value_or(""))) {
    if (columns.size() < arguments.columns.value_or(SIZE_MAX)) columns.push_back(Column::of(type));
  }
  if (std::ranges::none_of(columns, &Column::takesNumbers)) columns.clear();
  return columns;
}

int attach(sqlite3* database, const EncodingLookup& lookUp, std::span<const char* const> words,
           bool isNew, sqlite3_vtab** result, char** message) {
  constexpr size_t kNames = 3;  // Of the module, the database and the table.
  auto table = std::make_unique<Table>();
  Arguments& arguments = table->arguments;
  std::optional<std::string> mistake = arguments.parse(words.subspan(kNames));
  if (!mistake && arguments.encoding && !lookUp(*arguments.encoding, arguments.options))
    mistake = "the argument encoding cannot be '" + *arguments.encoding + "'";
  if (mistake) {
    *message = sqlite3_mprintf("csv: %s", mistake->c_str());
    return SQLITE_ERROR;
  }
  // Values are handed out as text, which loses nothing.
  arguments.rules.allowsLoss = true;
  table->columns = columnsToConvert(arguments);
  std::string sql;
  if (const auto problem = describeColumns(*table, sql)) {
    if (isNew) return report(*message, *table, problem);
    // A table that cannot be connected cannot be dropped either. Its queries report the problem.
    sql = table->arguments.schema.value_or("CREATE TABLE x(c0 TEXT)");
  }
  if (const int status = sqlite3_declare_vtab(database, sql.c_str()); status != SQLITE_OK) {
    *message = sqlite3_mprintf("csv: the columns cannot be declared: %s", sqlite3_errmsg(database));
    return status;
  }
  // A file's triggers and views must not be able to read other files.
  sqlite3_vtab_config(database, SQLITE_VTAB_DIRECTONLY);
  *result = table.release();
  return SQLITE_OK;
}

template <bool isNew>
int connect(sqlite3* database, void* lookUp, int count, const char* const* words,
            sqlite3_vtab** result, char** message) {
  return attach(database, *static_cast<EncodingLookup*>(lookUp),
                {words, static_cast<size_t>(count)}, isNew, result, message);
}

int next(sqlite3_vtab_cursor* base) {
  Cursor& cursor = Cursor::of(base);
  if (!cursor.reader) return SQLITE_MISUSE;
  cursor.done = !cursor.reader->next();
  ++cursor.rowid;
  if (!cursor.done && cursor.converter && !cursor.converter->convert(*cursor.reader))
    return report(cursor.table().zErrMsg, cursor.table(), cursor.converter->problem());
  return report(cursor.table().zErrMsg, cursor.table(), cursor.reader->problem());
}

int filter(sqlite3_vtab_cursor* base, int, const char*, int, sqlite3_value**) {
  Cursor& cursor = Cursor::of(base);
  Table& table = cursor.table();
  if (const auto problem = table.open(cursor.reader)) return report(table.zErrMsg, table, problem);
  if (table.arguments.options.expectsHeader) cursor.reader->next();
  if (!table.columns.empty()) cursor.converter.emplace(table.columns, table.arguments.rules);
  cursor.rowid = 0;
  return next(base);
}

int column(sqlite3_vtab_cursor* base, sqlite3_context* context, int number) {
  const Cursor& cursor = Cursor::of(base);
  const auto index = static_cast<size_t>(number);
  if (cursor.converter && index < cursor.converter->values().size()) {
    if (const auto& value = cursor.converter->values()[index])
      sqlite3_result_text64(context, value->data(), value->size(), SQLITE_TRANSIENT, SQLITE_UTF8);
  } else if (cursor.reader &&
             index < std::min(cursor.reader->row().size(),
                              cursor.table().arguments.columns.value_or(SIZE_MAX))) {
    const std::string_view field = cursor.reader->row()[index];
    sqlite3_result_text64(context, field.data(), field.size(), SQLITE_TRANSIENT, SQLITE_UTF8);
  }
  return SQLITE_OK;
}

constexpr sqlite3_module describeModule() {
  sqlite3_module module{};
  module.xCreate = connect<true>;
  module.xConnect = connect<false>;
  module.xDisconnect = [](sqlite3_vtab* table) {
    return delete static_cast<Table*>(table), SQLITE_OK;
  };
  module.xDestroy = module.xDisconnect;
  module.xBestIndex = [](sqlite3_vtab*, sqlite3_index_info* query) {
    // Each scan reads the whole file, so a join should make only one.
    return query->estimatedCost = 1e9, SQLITE_OK;
  };
  module.xOpen = [](sqlite3_vtab*, sqlite3_vtab_cursor** result) {
    return *result = new Cursor{}, SQLITE_OK;
  };
  module.xClose = [](sqlite3_vtab_cursor* base) { return delete &Cursor::of(base), SQLITE_OK; };
  module.xFilter = filter;
  module.xNext = next;
  module.xEof = [](sqlite3_vtab_cursor* base) { return Cursor::of(base).done ? 1 : 0; };
  module.xColumn = column;
  module.xRowid = [](sqlite3_vtab_cursor* base, sqlite3_int64* rowid) {
    return *rowid = Cursor::of(base).rowid, SQLITE_OK;
  };
  return module;
}

constexpr sqlite3_module kModule = describeModule();

}  // namespace

int registerTable(sqlite3* database, EncodingLookup lookUp) {
  return sqlite3_create_module_v2(database, "csv", &kModule, new EncodingLookup(std::move(lookUp)),
                                  [](void* kept) { delete static_cast<EncodingLookup*>(kept); });
}

}  // namespace forklite::modules::csv
