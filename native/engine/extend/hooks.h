// SQLite's hooks, each of which becomes an event while JavaScript listens to it.
//
//   Trace            sql, the sql with its parameters
//   Profile          sql, milliseconds
//   Update           operation, schema, table, rowid
//   Preupdate        operation, schema, table, old rowid, new rowid, depth, old row, new row
//   Commit, Rollback
//   Wal              schema, pages
//   Authorize        action, four details -> SQLITE_OK, SQLITE_DENY or SQLITE_IGNORE
//   Busy             attempts, milliseconds -> a BusyAdvice
//   Progress         instructions since the last -> whether to go on
//   CollationNeeded  name -> the id of a collation, or -1
// row_writer.h gives the form of a row.
#pragma once

#include <sqlite3.h>

#include <cstdint>

#include "engine/call.h"
#include "engine/lock_wait.h"
#include "protocol.h"

namespace forklite::engine {

class Hooks final : public LockWait::Adviser {
 public:
  explicit Hooks(Connection& connection) : connection_(connection) {}

  // The engine needs the commit and rollback hooks whether or not anybody listens.
  void install(sqlite3* database);

  // `events` has the bit of each Event that is wanted.
  void listen(Call& call, uint32_t events);
  [[nodiscard]] bool wants(Event event) const { return (events_ & bitOf(event)) != 0; }
  [[nodiscard]] bool watchesRows() const { return (events_ & kRowEvents) != 0; }

  // As a side effect, SQLite compiles every statement again before its next execution.
  void installAuthorizer();

  // While the WAL hook is ours, these put back SQLite's hook, which checkpoints, and take over from
  // it.
  void lendWalHook() const;
  void takeWalHook(Call& call);

  BusyAdvice advise(int attempts, double waitedMs) override;

  // Creating or deleting a session needs the pre-update hook as the sessions left it.
  class LentToSessions {
   public:
    explicit LentToSessions(Hooks& hooks);
    ~LentToSessions();
    LentToSessions(const LentToSessions&) = delete;
    LentToSessions& operator=(const LentToSessions&) = delete;

   private:
    Hooks& hooks_;
  };

 private:
  static constexpr uint32_t kRowEvents = bitOf(Event::Update) | bitOf(Event::Preupdate);

  static int onCommit(void* self);
  static void onRollback(void* self);
  static int onWal(void* self, sqlite3* database, const char* schema, int pages);
  static void onUpdate(void* self, int operation, const char* schema, const char* table,
                       sqlite3_int64 rowid);
  static void onPreupdate(void* self, sqlite3* database, int operation, const char* schema,
                          const char* table, sqlite3_int64 oldRowid, sqlite3_int64 newRowid);
  static int onAuthorize(void* self, int action, const char* first, const char* second,
                         const char* schema, const char* trigger);
  static void onCollationNeeded(void* self, sqlite3* database, int encoding, const char* name);

  [[nodiscard]] bool hasWalHook() const;
  void takePreupdateHook();

  Connection& connection_;
  uint32_t events_ = 0;
  int checkpointPages_ = 0;
  void* sessions_ = nullptr;
  bool hasPreupdateHook_ = false;
};

namespace requests {

// the set of events, the interval of Progress -> nothing
void listen(Call& call);

}  // namespace requests
}  // namespace forklite::engine
