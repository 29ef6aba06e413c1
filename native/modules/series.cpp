#include "modules/series.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>

namespace forklite::modules {
namespace {

constexpr int64_t kMin = std::numeric_limits<int64_t>::min();
constexpr int64_t kMax = std::numeric_limits<int64_t>::max();

enum Column : uint8_t { kValue, kStart, kStop, kStep, kColumns };

// A plan's number is the order that was asked for. Its text has a character for each argument: the
// digit of a parameter's column, or how the argument bounds `value`.
enum Order : uint8_t { kAnyOrder, kAscending, kDescending };
constexpr char kAtLeast = '>';
constexpr char kAtMost = '<';
constexpr char kExactly = '=';

// Distances need all 64 bits, and unsigned arithmetic wraps as they require.
uint64_t distance(int64_t low, int64_t high) {
  return static_cast<uint64_t>(high) - static_cast<uint64_t>(low);
}

int64_t saturate(double number) {
  constexpr double kLimit = 0x1p63;
  return number >= kLimit ? kMax : number <= -kLimit ? kMin : static_cast<int64_t>(number);
}

// Holds every value that the query can want. SQLite checks each row itself, so it may hold more.
struct Bounds {
  int64_t low = kMin;
  int64_t high = kMax;

  void narrow(char relation, sqlite3_value* bound) {
    const int type = sqlite3_value_numeric_type(bound);
    if (type == SQLITE_NULL) *this = {kMax, kMin};
    if (type != SQLITE_INTEGER && type != SQLITE_FLOAT) return;
    const int64_t limit = type == SQLITE_INTEGER
                              ? sqlite3_value_int64(bound)
                              : saturate(std::floor(sqlite3_value_double(bound)));
    if (relation != kAtMost) low = std::max(low, limit);
    if (relation != kAtLeast) high = std::min(high, limit);
  }
};

struct Cursor : sqlite3_vtab_cursor {
  static Cursor& of(sqlite3_vtab_cursor* base) { return *static_cast<Cursor*>(base); }

  void begin(Bounds bounds, int order) {
    const auto [unused, start, stop, given] = row;
    const bool rises = given >= 0;
    const uint64_t stride = given == 0 ? 1 : rises ? distance(0, given) : distance(given, 0);
    const int64_t low = std::max(bounds.low, rises ? start : stop);
    const int64_t high = std::min(bounds.high, rises ? stop : start);
    done = low > high;
    if (done) return;

    // The positions in the series of the first and the last value within the bounds.
    const uint64_t near = rises ? distance(start, low) : distance(high, start);
    const uint64_t first = near / stride + (near % stride == 0 ? 0 : 1);
    const uint64_t last = (rises ? distance(start, high) : distance(low, start)) / stride;
    done = first > last;
    remaining = last - first;
    increment = rises ? stride : 0 - stride;
    const bool reversed = order == (rises ? kDescending : kAscending);
    row[kValue] = start;
    advance(increment * (reversed ? last : first));
    if (reversed) increment = 0 - increment;
  }

  void advance(uint64_t by) {
    row[kValue] = static_cast<int64_t>(static_cast<uint64_t>(row[kValue]) + by);
  }

  std::array<int64_t, kColumns> row;
  uint64_t increment;
  uint64_t remaining;
  bool done;
};

int connect(sqlite3* database, void*, int, const char* const*, sqlite3_vtab** result, char**) {
  const int status = sqlite3_declare_vtab(
      database, "CREATE TABLE x(value INTEGER, start HIDDEN, stop HIDDEN, step HIDDEN)");
  if (status != SQLITE_OK) return status;
  sqlite3_vtab_config(database, SQLITE_VTAB_INNOCUOUS);
  *result = new sqlite3_vtab{};
  return SQLITE_OK;
}

char relationOf(int operation) {
  switch (operation) {
    case SQLITE_INDEX_CONSTRAINT_EQ:
    case SQLITE_INDEX_CONSTRAINT_IS:
      return kExactly;
    case SQLITE_INDEX_CONSTRAINT_GE:
    case SQLITE_INDEX_CONSTRAINT_GT:
      return kAtLeast;
    case SQLITE_INDEX_CONSTRAINT_LE:
    case SQLITE_INDEX_CONSTRAINT_LT:
      return kAtMost;
    default:
      return 0;
  }
}

int bestIndex(sqlite3_vtab* table, sqlite3_index_info* query) {
  std::string plan;
  unsigned given = 0;
  unsigned wanted = 0;
  for (int i = 0; i < query->nConstraint; ++i) {
    const auto& [column, operation, usable, unused] = query->aConstraint[i];
    const bool isParameter = column > kValue && operation == SQLITE_INDEX_CONSTRAINT_EQ;
    if (isParameter) wanted |= 1U << column;
    if (usable == 0) continue;
    if (isParameter && (given & 1U << column) == 0) {
      given |= 1U << column;
      plan += static_cast<char>('0' + column);
    } else if (column <= kValue && relationOf(operation) != 0) {
      plan += relationOf(operation);
    } else {
      continue;
    }
    query->aConstraintUsage[i] = {static_cast<int>(plan.size()),
                                  static_cast<unsigned char>(isParameter)};
  }
  if (wanted != given) return SQLITE_CONSTRAINT;
  if ((given & 1U << kStart) == 0) {
    sqlite3_free(table->zErrMsg);
    table->zErrMsg = sqlite3_mprintf("generate_series() needs its first argument, the start");
    return SQLITE_ERROR;
  }

  if (query->nOrderBy > 0 && query->aOrderBy[0].iColumn <= kValue) {
    query->idxNum = query->aOrderBy[0].desc != 0 ? kDescending : kAscending;
    query->orderByConsumed = 1;
  }
  const bool ends = (given & 1U << kStop) != 0 || plan.find(kAtMost) != std::string::npos;
  query->estimatedRows = plan.find(kExactly) != std::string::npos ? 1 : ends ? 1000 : INT32_MAX;
  query->estimatedCost = static_cast<double>(query->estimatedRows);
  query->idxStr = sqlite3_mprintf("%s", plan.c_str());
  query->needToFreeIdxStr = 1;
  return query->idxStr == nullptr ? SQLITE_NOMEM : SQLITE_OK;
}

int filter(sqlite3_vtab_cursor* base, int order, const char* text, int count,
           sqlite3_value** arguments) {
  Cursor& cursor = Cursor::of(base);
  const std::string_view plan = text;
  Bounds bounds;
  cursor.row[kStep] = 1;
  for (int i = 0; i < count; ++i) {
    if (plan[i] == kAtLeast || plan[i] == kAtMost || plan[i] == kExactly ||
        sqlite3_value_type(arguments[i]) == SQLITE_NULL) {
      bounds.narrow(plan[i], arguments[i]);
    } else {
      cursor.row[plan[i] - '0'] = sqlite3_value_int64(arguments[i]);
    }
  }
  if (plan.find('0' + kStop) == std::string_view::npos) {
    cursor.row[kStop] = cursor.row[kStep] < 0 ? kMin : kMax;
  }
  cursor.begin(bounds, order);
  return SQLITE_OK;
}

constexpr sqlite3_module describeModule() {
  sqlite3_module module{};
  module.xConnect = connect;
  module.xDisconnect = [](sqlite3_vtab* table) { return delete table, SQLITE_OK; };
  module.xBestIndex = bestIndex;
  module.xOpen = [](sqlite3_vtab*, sqlite3_vtab_cursor** result) {
    return *result = new Cursor{}, SQLITE_OK;
  };
  module.xClose = [](sqlite3_vtab_cursor* base) { return delete &Cursor::of(base), SQLITE_OK; };
  module.xFilter = filter;
  module.xNext = [](sqlite3_vtab_cursor* base) {
    Cursor& cursor = Cursor::of(base);
    cursor.done = cursor.remaining-- == 0;
    return cursor.advance(cursor.increment), SQLITE_OK;
  };
  module.xEof = [](sqlite3_vtab_cursor* base) { return Cursor::of(base).done ? 1 : 0; };
  module.xColumn = [](sqlite3_vtab_cursor* base, sqlite3_context* context, int column) {
    return sqlite3_result_int64(context, Cursor::of(base).row[column]), SQLITE_OK;
  };
  module.xRowid = [](sqlite3_vtab_cursor* base, sqlite3_int64* rowid) {
    return *rowid = Cursor::of(base).row[kValue], SQLITE_OK;
  };
  return module;
}

constexpr sqlite3_module kModule = describeModule();

}  // namespace

int registerSeries(sqlite3* database) {
  return sqlite3_create_module(database, "generate_series", &kModule, nullptr);
}

}  // namespace forklite::modules
