// The numbers that the engine and lib/native/protocol.ts agree on.
#pragma once

#include <cstdint>

namespace forklite::engine {

// Flags in the first word of a reply.
struct Reply {
  static constexpr int32_t kFailed = 1;           // SQLite or the engine reported an error.
  static constexpr int32_t kThrew = 2;            // A callback threw.
  static constexpr int32_t kSchemaChanged = 4;    // Compiled statements may be out of date.
  static constexpr int32_t kMore = 8;             // The statement is still under way.
  static constexpr int32_t kNewShape = 16;        // Column names precede the rows.
  static constexpr int32_t kSlow = 32;            // Reading ahead took too long.
  static constexpr int32_t kNotOwned = 64;        // The connection belongs to another process.
  static constexpr int32_t kInTransaction = 128;  // Only in the replies of queries.h.
  static constexpr int32_t kRolledBack = 256;     // The failure has ended the transaction.
  static constexpr int32_t kOnDemand = 512;       // The next row must wait until it is asked for.
};

// The first word of a callback message holds the event, and above it the id of its subject: the
// function, module, table or cursor.
constexpr int kEventBits = 8;

enum class Event : uint8_t {
  // hooks.h
  Trace,
  Profile,
  Update,
  Preupdate,
  Commit,
  Rollback,
  Wal,
  Authorize,
  Busy,
  Progress,
  CollationNeeded,
  // function.h, aggregate.h, collation.h and changeset.h
  Function,
  CompilingFunction,
  ForgetArgument,
  Aggregates,
  Compare,
  Conflict,
  // full_text.h
  Tokenize,
  Rank,
  // csv_host.h
  Csv,
  // table.h
  TableConnect,
  TablePlan,
  TableWrite,
  TableTransaction,
  TableRename,
  TableDestroy,
  TableDisconnect,
  CursorFilter,
  CursorNext,
  CursorRefuse,
  CursorClose,
};

constexpr uint32_t bitOf(Event hook) { return uint32_t{1} << static_cast<int>(hook); }

// The records of an Aggregates message. Each begins with its kind and an invocation number.
enum class Record : uint8_t {
  Start,    // Then: the aggregate's id.
  Step,     // Then: the arity, the number of calls, and each call's arguments.
  Inverse,  // As Step.
  Result,
  Release,
};

}  // namespace forklite::engine
