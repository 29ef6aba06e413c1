// The numbers that C++ and TypeScript agree on. scripts/protocol.mjs writes lib/bridge/protocol.ts
// from this file, and `npm run format` runs that.
#pragma once

#include <cstdint>

namespace forklite {

// What a value in the value buffer is. value_format.h describes the rest of a message.
enum class Tag : int32_t {
  Null,
  Int32,          // The payload is the value.
  Real,           // A double follows.
  Int53,          // An integer follows as a double, which holds it exactly.
  Int64,          // An int64_t follows.
  Ascii,          // Payload: the number of bytes. Only the engine writes it.
  Utf16,          // Payload: the number of code units.
  Blob,           // Payload: the number of bytes.
  JoinedText,     // Payload: how many more units of the message's joined string it takes.
  AttachedText,   // Payload: the index of a string that travels beside the buffer.
  AttachedValue,  // Payload: the index of a blob, or of an exception, beside the buffer.
  Malformed,      // Precedes text in which invalid sequences became U+FFFD.
  Refused,        // Stands for a JavaScript value that SQLite cannot store.
  Array,          // Precedes a blob that holds an array, as array_parameter.h describes.
};

// The sizes of the value buffer. value_format.h gives the reasons.
struct Layout {
  static constexpr int32_t kCellWords = 2;  // JavaScript counts positions in 32-bit words.
  static constexpr int32_t kBufferBytes = 1048576;
  static constexpr int32_t kInlineZoneBytes = 262144;
  static constexpr int32_t kWindowBytes = 8000;
};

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
struct EventHead {
  static constexpr int32_t kBits = 8;
  static constexpr int32_t kMask = 255;
};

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
enum class AggregateRecord : uint8_t {
  Start,    // Then: the aggregate's id.
  Step,     // Then: the arity, the number of calls, and each call's arguments.
  Inverse,  // As Step.
  Result,
  Release,
};

// The subject of Event::Aggregates. A whole group is a start and one run of steps. It asks for
// the result without saying so, and JavaScript need keep nothing of it.
enum class Delivery : uint8_t { Run, Hold, WholeGroup };

// How SQL gets at a module's tables.
enum class ModuleUse : uint8_t {
  Created,    // By CREATE VIRTUAL TABLE.
  Eponymous,  // The module is itself the table.
  Either,     // Both ways. The module is not told that a table is being created.
};

// What SQLite gets as the rowid, by which it tells whether two scans have met the same row.
enum class RowIdentity : uint8_t {
  Position,  // Every scan is the same.
  Content,   // Scans differ, and the table has no key.
  Given,
};

// The subject of Event::TableTransaction.
enum class TableStep : uint8_t { Begin, Sync, Commit, Rollback, Savepoint, RollbackTo };

// What the CSV reader asks of JavaScript. See csv_host.h.
enum class CsvQuestion : uint8_t { FindEncoding, Decode, Read };

// What an import tells its user about some fields of a column.
enum class CsvNotice : uint8_t { Text, AssumedPoint };

// The journal_size_limit that forklite sets. Any other is the user's own choice.
struct Wal {
  static constexpr int64_t kDefaultSizeLimit = 16777216;
};

// A busy listener's answer, which overrules the time-out.
enum class BusyAdvice : uint8_t { None, KeepWaiting, GiveUp };

// What a request wants of its statement.
enum class Take : uint8_t {
  Nothing,  // It is only compiled.
  Changes,
  First,
  All,
  Each,    // One row in each reply, so that none waits for a slow one after it.
  Script,  // This and the next are requests of their own, which only JavaScript names so.
  Resume,
};

// Conditions on a request, which whoever queued it could not check in time.
struct Rule {
  static constexpr int32_t kNone = 0;
  static constexpr int32_t kInTransaction = 1;        // It runs only if a transaction is open.
  static constexpr int32_t kLeavesNoTransaction = 2;  // One that is open at its end is rolled back.
  static constexpr int32_t kInGroup = 4;              // See group_commit.h.
  static constexpr int32_t kReadsOnly = 8;
  static constexpr int32_t kKeepsCounters = 16;  // It is our own BEGIN, COMMIT or the like.
  static constexpr int32_t kBesideWrites = 32;   // The connection may write between its rows.
  static constexpr int32_t kBeginsGroup = 64;
  static constexpr int32_t kEndsGroup = 128;
  static constexpr int32_t kListsReads = 256;    // The last reply ends with a ReadSet.
  static constexpr int32_t kListsColumns = 512;  // It ends with the statement's columns.
};

// Flags of a job for a connection's thread.
struct JobFlag {
  static constexpr int32_t kNone = 0;
  static constexpr int32_t kClaims = 1;    // Its worker takes no more shared jobs.
  static constexpr int32_t kReleases = 2;  // Its worker takes shared jobs again.
  static constexpr int32_t kDrains = 4;    // A statement with more rows goes on to its end.
  static constexpr int32_t kStreams = 8;   // It goes on, but only for a window of rows.
};

// What a connection's thread sends to JavaScript.
enum class MessageKind : uint8_t {
  Part,   // A reply, after which its job has more.
  Last,   // The reply that ends its job.
  Event,  // A callback. The thread waits for the answer.
};

// Who can reach a directory.
enum class Privacy : uint8_t {
  Private,
  Foreign,  // It is another user's, or no directory.
  Open,     // Other users have rights in it.
  Missing,
};

// forklite's own codes, which lib/result-codes.ts names. SQLite's are all positive.
struct OwnCode {
  static constexpr int kBusy = -1;
  static constexpr int kNoStatement = -2;
  static constexpr int kManyStatements = -3;
  static constexpr int kMisuse = -4;
  static constexpr int kRunAlone = -5;  // Only for lib/pool/group-commit.ts.
};

}  // namespace forklite
