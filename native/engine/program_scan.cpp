#include "engine/program_scan.h"

#include <algorithm>
#include <string_view>

#include "engine/handles.h"
#include "engine/sql_text.h"

namespace forklite::engine {
namespace {

constexpr int kOpcodeColumn = 1;
constexpr int kOperandColumn = 5;
constexpr CallbackUse kUnknown{.any = true, .unjournaled = true};

std::string_view columnText(sqlite3_stmt* statement, int column) {
  const auto* text = reinterpret_cast<const char*>(sqlite3_column_text(statement, column));
  return text == nullptr ? "" : text;
}

// A call's operand reads "name(arity)".
bool namesOneOf(std::string_view operand, const std::vector<std::string>& functions) {
  const std::string_view name = operand.substr(0, operand.rfind('('));
  return std::any_of(functions.begin(), functions.end(), [name](const std::string& function) {
    return equalsIgnoringCase(function, name);
  });
}

}  // namespace

CallbackUse scanProgram(sqlite3_stmt* statement, const CallbackNames& names) {
  if (names.empty()) return {};
  const std::string sql = std::string("EXPLAIN ") + sqlite3_sql(statement);
  sqlite3_stmt* compiled = nullptr;
  sqlite3_prepare_v2(sqlite3_db_handle(statement), sql.c_str(), -1, &compiled, nullptr);
  const StatementHandle listing(compiled);
  if (!listing) return kUnknown;

  CallbackUse use;
  int status = SQLITE_OK;
  while ((status = sqlite3_step(compiled)) == SQLITE_ROW) {
    const std::string_view opcode = columnText(compiled, kOpcodeColumn);
    const bool aggregate = opcode.starts_with("Agg");
    if (opcode == "VOpen" || opcode == "VUpdate") {
      // Even a built-in table runs SQL of its own: FTS can read its content from a view.
      use.any = true;
      use.unjournaled |= names.tables && opcode == "VOpen";
    } else if ((aggregate || opcode == "Function" || opcode == "PureFunc") &&
               namesOneOf(columnText(compiled, kOperandColumn), names.functions)) {
      use.any = true;
      use.unjournaled |= aggregate;
    }
  }
  return status == SQLITE_DONE ? use : kUnknown;
}

}  // namespace forklite::engine
