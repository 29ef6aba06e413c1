#include "engine/program_scan.h"

#include <algorithm>
#include <initializer_list>
#include <string_view>

#include "engine/handles.h"
#include "engine/sql_text.h"

namespace forklite::engine {
namespace {

struct Instruction {
  std::string opcode;
  int p2;  // The target, if it jumps.
  bool callsJavaScript;

  [[nodiscard]] bool is(std::initializer_list<std::string_view> opcodes) const {
    return std::find(opcodes.begin(), opcodes.end(), opcode) != opcodes.end();
  }
  [[nodiscard]] bool movesCursor() const { return is({"Next", "Prev", "SorterNext"}); }
  [[nodiscard]] bool mayLoop() const {
    return movesCursor() || is({"VNext", "Gosub", "Yield", "RowSetRead"});
  }
};

using Program = std::vector<Instruction>;
using Pace = ProgramTraits::Pace;

std::string_view columnText(sqlite3_stmt* statement, int column) {
  const auto* text = reinterpret_cast<const char*>(sqlite3_column_text(statement, column));
  return text == nullptr ? "" : text;
}

// A call's operand reads "name(arity)".
bool namesOneOf(std::string_view operand, const std::vector<std::string>& functions) {
  const std::string_view name = operand.substr(0, operand.rfind('('));
  return std::any_of(functions.begin(), functions.end(),
                     [name](const std::string& each) { return equalsIgnoringCase(each, name); });
}

// The operand of a comparison reads "name-8", with a long name cut short, and a key's
// "k(2,name,B)".
bool mentionsOneOf(std::string_view operand, const std::vector<std::string>& collations) {
  constexpr size_t kShownBytes = 18;
  return std::any_of(collations.begin(), collations.end(), [operand](std::string_view each) {
    const std::string_view name = each.substr(0, kShownBytes);
    for (size_t at = 0; at + name.size() <= operand.size(); ++at) {
      if (equalsIgnoringCase(operand.substr(at, name.size()), name)) return true;
    }
    return false;
  });
}

// Empty if it cannot be had. The programs of triggers follow the statement's own.
Program list(sqlite3_stmt* statement, const CallbackNames& names) {
  constexpr int kOpcode = 1;
  constexpr int kP2 = 3;
  constexpr int kP4 = 5;
  const std::string sql = std::string("EXPLAIN ") + sqlite3_sql(statement);
  sqlite3_stmt* compiled = nullptr;
  sqlite3_prepare_v2(sqlite3_db_handle(statement), sql.c_str(), -1, &compiled, nullptr);
  const StatementHandle listing(compiled);
  if (!listing) return {};

  Program program;
  int status = SQLITE_OK;
  while ((status = sqlite3_step(compiled)) == SQLITE_ROW) {
    const std::string_view opcode = columnText(compiled, kOpcode);
    const bool isCall = opcode.starts_with("Agg") || opcode == "Function" || opcode == "PureFunc";
    const std::string_view operand = columnText(compiled, kP4);
    const bool ours = isCall ? namesOneOf(operand, names.functions)
                             : (names.tables && (opcode == "VOpen" || opcode == "VUpdate")) ||
                                   mentionsOneOf(operand, names.collations);
    program.push_back({std::string(opcode), sqlite3_column_int(compiled, kP2), ours});
  }
  return status == SQLITE_DONE ? program : Program();
}

// Recognises a last loop that returns a row on every pass:
//
//   top:  ...          nothing that loops, calls JavaScript, or jumps to `next`
//         ResultRow
//         DecrJumpZero (if there is a LIMIT)
//   next: Next top
//         ...          nothing that loops or calls JavaScript
//         Halt
//
// In any other program one step may take as long as the rest of the query, or for ever.
Pace paceOf(const Program& program) {
  const auto isRow = [](const Instruction& each) { return each.opcode == "ResultRow"; };
  if (std::count_if(program.begin(), program.end(), isRow) != 1) return Pace::Unknown;
  const auto size = static_cast<int>(program.size());
  const auto row =
      static_cast<int>(std::find_if(program.begin(), program.end(), isRow) - program.begin());
  const int next = row + 1 < size && program[row + 1].opcode == "DecrJumpZero" ? row + 2 : row + 1;
  if (next >= size || !program[next].movesCursor()) return Pace::Unknown;
  const int top = program[next].p2;
  if (top < 0 || top > row) return Pace::Unknown;

  // A function outside the loop, such as random(), may choose other rows the next time.
  const auto mayVary = [](const Instruction& each) {
    return each.callsJavaScript || each.is({"Function", "VOpen"});
  };
  const bool repeatable = std::none_of(program.begin(), program.begin() + top, mayVary) &&
                          std::none_of(program.begin() + next, program.end(), mayVary);
  const bool sorted = program[next].opcode == "SorterNext";
  if (!sorted && !repeatable) return Pace::Unknown;

  for (int at = top; at < size; ++at) {
    const Instruction& each = program[at];
    if (at >= row && at <= next) continue;
    if (at > next && each.opcode == "Halt") return sorted ? Pace::Sorted : Pace::Repeatable;
    const bool goesBack = each.opcode == "Goto" && each.p2 <= at;
    // In the first of these P2 is no address, and IfPos is an OFFSET, spent before the first row.
    const bool skipsRow = each.p2 == next && !each.is({"Column", "Rowid", "IdxRowid", "SorterData",
                                                       "Copy", "SCopy", "Function", "IfPos"});
    const bool leavesCoroutine = at > next && each.is({"Return", "EndCoroutine"});
    if (each.mayLoop() || each.callsJavaScript || goesBack || skipsRow || leavesCoroutine) break;
  }
  return Pace::Unknown;
}

}  // namespace

ProgramTraits scanProgram(sqlite3_stmt* statement, const CallbackNames& names) {
  const Program program = list(statement, names);
  if (program.empty()) return {};
  const auto isUnjournaled = [](const Instruction& each) {
    return each.callsJavaScript && !each.is({"Function", "PureFunc"});
  };
  return {.pace = paceOf(program),
          .unjournaledCallbacks = std::any_of(program.begin(), program.end(), isUnjournaled)};
}

}  // namespace forklite::engine
