// A value on its way from JavaScript into SQLite.
#pragma once

#include <sqlite3.h>

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace forklite::engine {

struct Value {
  enum class Type : uint8_t {
    Null,
    Integer,
    Real,
    Text,
    Blob,
    Array,        // Only as a parameter.
    Refused,      // JavaScript had no way to express it.
    Unavailable,  // The message ended early, or memory ran out.
  };

  Type type = Type::Unavailable;
  int64_t integer = 0;
  double real = 0;
  const void* data = nullptr;  // Borrowed: UTF-16 for text.
  size_t bytes = 0;

  [[nodiscard]] std::u16string_view text() const {
    return {static_cast<const char16_t*>(data), bytes / sizeof(char16_t)};
  }
};

// Both copy the value. bindValue returns an SQLite result code.
int bindValue(sqlite3_stmt* statement, int index, const Value& value);
void returnValue(sqlite3_context* context, const Value& value);

}  // namespace forklite::engine
