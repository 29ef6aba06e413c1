#include "engine/guards/nesting.h"

#include <string>

#include "engine/connection.h"

namespace forklite::engine {
namespace {

bool refuse(Call& call, const char* message) {
  return call.fail({.code = OwnCode::kBusy, .message = message});
}

bool refusePragma(Call& call) {
  return refuse(call, "A pragma cannot be set from a callback of a running statement");
}

// The pragma would free the temporary database under the backup.
bool endangersBackup(Connection& connection, std::string_view sql) {
  bool copiesTemp = false;
  connection.backups().forEach([&copiesTemp](const Backup& backup) {
    copiesTemp |= equalsIgnoringCase(backup.schema(), "temp");
  });
  return copiesTemp && sqlite3_strlike("%pragma%temp_store%", std::string(sql).c_str(), 0) == 0;
}

}  // namespace

// A pragma may act as it is compiled, even under EXPLAIN. `sql` may go on past the statement, which
// can only make the answer stricter.
bool mayCompile(Call& call, std::string_view sql) {
  if (endangersBackup(call.connection(), sql)) {
    return refuse(call, "temp_store cannot be used while the temp database is being backed up");
  }
  if (call.connection().depth() == 1) return true;
  const StatementKind kind = classify(sql);
  const bool explainsPragma = kind == StatementKind::Explain &&
                              sqlite3_strlike("%pragma%", std::string(sql).c_str(), 0) == 0;
  return (kind != StatementKind::PragmaCommand && !explainsPragma) || refusePragma(call);
}

bool mayStart(Call& call, StatementKind kind) {
  if (call.connection().depth() == 1) return true;
  switch (kind) {
    case StatementKind::Transaction:
    case StatementKind::Rollback:
      return !call.isInsideWrite() ||
             refuse(call,
                    "A transaction cannot begin or end in a callback of a statement that writes. "
                    "To undo the statement, throw");
    // The running statement points into the schema, which these may free.
    case StatementKind::Schema:
      return refuse(call, "The schema cannot be changed from a callback of a running statement");
    case StatementKind::PragmaCommand:
      return refusePragma(call);
    default:
      return true;
  }
}

// The handle may outlive the statement, whose commit it would hold up, or whose undoing it would
// not notice.
bool mayOpenBlob(Call& call, bool writable) {
  return call.connection().depth() == 1 || !(writable || call.isInsideWrite()) ||
         refuse(call,
                "In a callback a blob can only be read, and only if the running statement does "
                "not write");
}

}  // namespace forklite::engine
