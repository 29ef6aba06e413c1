#include "engine/values/value.h"

#include "engine/handles.h"
#include "engine/values/array_parameter.h"
#include "engine/values/unicode.h"

namespace forklite::engine {
namespace {

// sqlite3_bind_* and sqlite3_result_* behind one set of names.
struct Parameter {
  sqlite3_stmt* statement;
  int index;

  [[nodiscard]] int null() const { return sqlite3_bind_null(statement, index); }
  [[nodiscard]] int integer(int64_t value) const {
    return sqlite3_bind_int64(statement, index, value);
  }
  [[nodiscard]] int real(double value) const {
    return sqlite3_bind_double(statement, index, value);
  }
  int text(const char* data, size_t bytes, sqlite3_destructor_type release) const {
    return sqlite3_bind_text64(statement, index, data, bytes, release, SQLITE_UTF8);
  }
  int blob(const void* data, size_t bytes) const {
    return sqlite3_bind_blob64(statement, index, data, bytes, SQLITE_TRANSIENT);
  }
  [[nodiscard]] int array(const Value& value) const { return bindArray(statement, index, value); }
};

struct Result {
  sqlite3_context* context;

  [[nodiscard]] int null() const { return sqlite3_result_null(context), SQLITE_OK; }
  [[nodiscard]] int integer(int64_t value) const {
    return sqlite3_result_int64(context, value), SQLITE_OK;
  }
  [[nodiscard]] int real(double value) const {
    return sqlite3_result_double(context, value), SQLITE_OK;
  }
  int text(const char* data, size_t bytes, sqlite3_destructor_type release) const {
    return sqlite3_result_text64(context, data, bytes, release, SQLITE_UTF8), SQLITE_OK;
  }
  int blob(const void* data, size_t bytes) const {
    return sqlite3_result_blob64(context, data, bytes, SQLITE_TRANSIENT), SQLITE_OK;
  }
  [[nodiscard]] static int array(const Value&) { return SQLITE_MISUSE; }
};

template <typename Target>
int deliverText(const Target& target, std::u16string_view text) {
  // Short text is copied into SQLite's lookaside memory; longer text is handed over.
  constexpr size_t kShortUnits = 400;
  char onStack[maxUtf8Bytes(kShortUnits)];
  SqliteMemory<char> onHeap;
  if (text.size() > kShortUnits) {
    onHeap = allocate<char>(maxUtf8Bytes(text.size()));
    if (!onHeap) return SQLITE_NOMEM;
  }
  const size_t bytes = toUtf8(text, onHeap ? onHeap.get() : onStack);
  return onHeap ? target.text(onHeap.release(), bytes, sqlite3_free)
                : target.text(onStack, bytes, SQLITE_TRANSIENT);
}

template <typename Target>
int deliver(const Target& target, const Value& value) {
  switch (value.type) {
    case Value::Type::Null:
      return target.null();
    case Value::Type::Integer:
      return target.integer(value.integer);
    case Value::Type::Real:
      return target.real(value.real);
    case Value::Type::Text:
      return deliverText(target, value.text());
    case Value::Type::Blob:
      // To SQLite a null pointer means NULL, whatever the length.
      return target.blob(value.bytes == 0 ? "" : value.data, value.bytes);
    case Value::Type::Array:
      return target.array(value);
    default:
      return SQLITE_NOMEM;
  }
}

}  // namespace

int bindValue(sqlite3_stmt* statement, int index, const Value& value) {
  return deliver(Parameter{statement, index}, value);
}

void returnValue(sqlite3_context* context, const Value& value) {
  if (deliver(Result{context}, value) != SQLITE_OK) sqlite3_result_error_nomem(context);
}

}  // namespace forklite::engine
