#include "engine/values/array_parameter.h"

#include <cstring>
#include <string_view>

#include "engine/handles.h"

namespace forklite::engine {
namespace {

// As struct iovec, which Windows lacks.
struct Extent {
  const void* data;
  size_t bytes;
};

int32_t takeInt32(std::string_view& bytes) {
  int32_t value = -1;
  if (bytes.size() < sizeof value) return value;
  std::memcpy(&value, bytes.data(), sizeof value);
  bytes.remove_prefix(sizeof value);
  return value;
}

Extent takeExtent(std::string_view& bytes) {
  const auto size = static_cast<size_t>(takeInt32(bytes));
  if (size > bytes.size()) return {nullptr, 0};
  // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): the size goes with it.
  const Extent extent{bytes.data(), size};
  bytes.remove_prefix(size);
  return extent;
}

template <typename Item, typename Take>
int bindItems(sqlite3_stmt* statement, int index, int type, int count, Take take) {
  const auto items = allocate<Item>(static_cast<size_t>(count));
  if (!items) return SQLITE_NOMEM;
  for (int i = 0; i < count; ++i) items.get()[i] = take();
  return sqlite3_carray_bind(statement, index, static_cast<void*>(items.get()), count, type,
                             SQLITE_TRANSIENT);
}

}  // namespace

int bindArray(sqlite3_stmt* statement, int index, const Value& array) {
  std::string_view bytes(static_cast<const char*>(array.data), array.bytes);
  const int32_t type = takeInt32(bytes);
  const int32_t count = takeInt32(bytes);
  if (count < 0) return SQLITE_MISUSE;
  // SQLite takes the allocation of nothing for a lack of memory, and an unbound carray() is empty.
  if (count == 0) return sqlite3_bind_null(statement, index);
  if (type == SQLITE_CARRAY_TEXT) {
    return bindItems<const void*>(statement, index, type, count,
                                  [&bytes] { return takeExtent(bytes).data; });
  }
  if (type == SQLITE_CARRAY_BLOB) {
    return bindItems<Extent>(statement, index, type, count, [&bytes] { return takeExtent(bytes); });
  }
  if (bytes.size() != count * sizeof(int64_t)) return SQLITE_MISUSE;
  return sqlite3_carray_bind(statement, index, const_cast<char*>(bytes.data()), count, type,
                             SQLITE_TRANSIENT);
}

}  // namespace forklite::engine
