#include "engine/extend/table_cursor.h"

#include <bit>
#include <cstring>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "engine/extend/table.h"

namespace forklite::engine::cursor {
namespace {

// A column of the current row, copied because other callbacks reuse the value buffer.
struct Field {
  Value value;
  SqliteMemory<std::byte> storage;
  size_t capacity = 0;

  void assign(const Value& source) {
    value = source;
    if (source.bytes == 0) return;
    if (source.bytes > capacity) {
      storage = allocate<std::byte>(source.bytes);
      capacity = storage ? source.bytes : 0;
    }
    if (storage) {
      value.data = std::memcpy(storage.get(), source.data, source.bytes);
    } else {
      value = {};
    }
  }
};

struct Cursor : sqlite3_vtab_cursor {
  explicit Cursor(Table& owner)
      : sqlite3_vtab_cursor{}, table(owner), id(owner.connection.subjects().take()) {}

  static Cursor& of(sqlite3_vtab_cursor* base) { return *static_cast<Cursor*>(base); }

  int takeRow(ValueReader* answer) {
    done = answer == nullptr || answer->atEnd();
    if (answer == nullptr) return SQLITE_ERROR;
    if (done) return SQLITE_OK;
    if (row.empty()) {
      while (!answer->atEnd()) row.emplace_back().assign(answer->value());
    } else {
      for (Field& field : row) field.assign(answer->value());
    }
    ++position;
    contentId.reset();
    return SQLITE_OK;
  }

  // The same for equal rows in every scan, and different for the duplicates within one.
  int64_t identifyContent() {
    uint64_t hash = 0;
    for (const auto& [value, storage, capacity] : row) {
      const uint64_t parts[] = {
          hash, static_cast<uint64_t>(value.type), static_cast<uint64_t>(value.integer),
          std::bit_cast<uint64_t>(value.real),
          std::hash<std::string_view>()({static_cast<const char*>(value.data), value.bytes})};
      hash = std::hash<std::string_view>()({reinterpret_cast<const char*>(parts), sizeof parts});
    }
    return static_cast<int64_t>(hash + occurrences[hash]++);
  }

  Table& table;
  int32_t id;
  std::vector<Field> row;
  int64_t position = 0;
  bool done = true;
  std::optional<int64_t> contentId;
  std::unordered_map<uint64_t, uint32_t> occurrences;
};

}  // namespace

int open(sqlite3_vtab* table, sqlite3_vtab_cursor** result) {
  *result = new Cursor(Table::of(table));
  return SQLITE_OK;
}

int close(sqlite3_vtab_cursor* base) {
  const std::unique_ptr<Cursor> cursor(&Cursor::of(base));
  cursor->table.notify(Event::CursorClose, cursor->id);
  cursor->table.connection.subjects().give(cursor->id);
  return SQLITE_OK;
}

int filter(sqlite3_vtab_cursor* base, int /*number*/, const char* plan, int count,
           sqlite3_value** arguments) {
  Cursor& cursor = Cursor::of(base);
  cursor.position = 0;
  cursor.occurrences.clear();
  const auto write = [&](ValueWriter& message) {
    message.int32(cursor.table.id);
    message.text(plan);
    for (sqlite3_value* argument : Arguments(arguments, count)) message.value(argument);
  };
  return cursor.takeRow(cursor.table.send(Event::CursorFilter, cursor.id, write));
}

int next(sqlite3_vtab_cursor* base) {
  Cursor& cursor = Cursor::of(base);
  return cursor.takeRow(cursor.table.send(Event::CursorNext, cursor.id));
}

int atEnd(sqlite3_vtab_cursor* base) { return Cursor::of(base).done ? 1 : 0; }

int column(sqlite3_vtab_cursor* base, sqlite3_context* context, int index) {
  const Cursor& cursor = Cursor::of(base);
  if (static_cast<size_t>(index) >= cursor.row.size()) return SQLITE_OK;
  const Value& value = cursor.row[index].value;
  if (value.type != Value::Type::Refused) {
    returnValue(context, value);
    return SQLITE_OK;
  }
  // A value that SQLite cannot store is an error only for a query that reads it.
  cursor.table.send(Event::CursorRefuse, cursor.id,
                    [index](ValueWriter& message) { message.int32(index); });
  return SQLITE_ERROR;
}

int rowid(sqlite3_vtab_cursor* base, sqlite3_int64* result) {
  Cursor& cursor = Cursor::of(base);
  if (cursor.table.identity == RowIdentity::Position || cursor.row.empty()) {
    *result = cursor.position;
  } else if (cursor.table.identity == RowIdentity::Given) {
    *result = cursor.row.back().value.integer;
  } else {
    if (!cursor.contentId) cursor.contentId = cursor.identifyContent();
    *result = *cursor.contentId;
  }
  return SQLITE_OK;
}

}  // namespace forklite::engine::cursor
