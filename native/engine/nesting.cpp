#include "engine/nesting.h"

#include <string>

#include "engine/connection.h"

namespace forklite::engine {
namespace {

bool refuse(Call& call, const char* message) {
  return call.fail({.code = "FORKLITE_BUSY", .message = message});
}

// Such as table_info(t), whose argument sets nothing.
bool onlyDescribes(std::string_view pragma) {
  const std::string target = pragmaTarget(pragma);
  return target.ends_with("info") || target.ends_with("_list");
}

// The running statement points into the schema, which these may free.
bool mayRunInCallback(Call& call, StatementKind kind, std::string_view sql) {
  if (kind == StatementKind::Schema) {
    return refuse(call, "The schema cannot be changed from a callback of a running statement");
  }
  if (kind == StatementKind::PragmaCommand && !onlyDescribes(sql)) {
    return refuse(call, "A pragma cannot be set from a callback of a running statement");
  }
  return true;
}

}  // namespace

// A pragma may act as it is compiled.
bool mayCompile(Call& call, std::string_view sql) {
  if (call.connection().depth() == 1) return true;
  const std::string_view first = skipBlank(sql).substr(0, skipBlank(sql).find(';'));
  const StatementKind kind = classify(first);
  return kind != StatementKind::PragmaCommand || mayRunInCallback(call, kind, first);
}

bool mayStart(Call& call, StatementKind kind, std::string_view sql) {
  const Connection& connection = call.connection();
  if (kind == StatementKind::Transaction && connection.unfinishedWrites() > 0) {
    return refuse(call,
                  "A transaction cannot begin or end while a statement that writes is under way. "
                  "Let that statement, or its iterator, finish first");
  }
  if (connection.depth() == 1) return true;
  if (kind == StatementKind::Rollback && call.isInsideWrite()) {
    return refuse(call,
                  "A callback cannot roll back under the statement that is writing. Throw instead");
  }
  return mayRunInCallback(call, kind, sql);
}

}  // namespace forklite::engine
