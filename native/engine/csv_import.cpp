#include "engine/csv_import.h"

#include <algorithm>
#include <memory>
#include <optional>
#include <string>

#include "engine/connection.h"
#include "modules/csv/numbers.h"
#include "modules/csv/table.h"

namespace forklite::engine::requests {
namespace {

using modules::csv::Input;
using modules::csv::Problem;
using modules::csv::Reader;
using modules::csv::Record;

// JavaScript gets a turn after so much, to report progress.
constexpr size_t kSliceBytes = size_t{1} << 20;

bool writeProblem(ValueWriter& reply, const std::optional<Problem>& problem) {
  reply.flag(problem.has_value());
  if (!problem) return false;
  reply.integer(problem->line);
  reply.text(problem->cause);
  reply.text(problem->option);
  reply.int32(problem->code);
  return true;
}

struct Rules {
  explicit Rules(ValueReader& request)
      : ignoresExtra(request.flag()),
        hasNull(request.flag()),
        null(request.utf8()),
        kinds(request.utf8()) {}

  [[nodiscard]] bool isNull(const Record& row, size_t index) const {
    return index >= row.size() || (hasNull && !row.fields[index].quoted && row[index] == null);
  }

  [[nodiscard]] std::optional<Problem> problemOf(const Record& row) const {
    if (!ignoresExtra && row.size() > kinds.size() && row.filled() > kinds.size()) {
      return Problem{row.line,
                     "the row has " + std::to_string(row.filled()) + " fields, and there are " +
                         std::to_string(kinds.size()) +
                         " columns. A delimiter in it may lack quotes, or lines above the header "
                         "may need \"skip\"",
                     "extraFields"};
    }
    for (size_t index = 0; index < kinds.size(); ++index) {
      if (kinds[index] == 't' || isNull(row, index) ||
          !modules::csv::losesAsNumber(row[index], kinds[index] == 'r'))
        continue;
      constexpr size_t kShownBytes = 50;
      return Problem{row.line,
                     "field " + std::to_string(index + 1) + ", " +
                         std::string(row[index].substr(0, kShownBytes)) +
                         ", would be changed by its column, which is for numbers. In a TEXT column "
                         "it would stay as it is",
                     "numbers", SQLITE_MISMATCH};
    }
    return std::nullopt;
  }

  bool ignoresExtra;
  bool hasNull;
  std::string null;
  std::string kinds;
};

bool insert(Call& call, Statement& statement, const Record& row, const Rules& rules) {
  for (size_t index = 0; index < rules.kinds.size(); ++index) {
    const auto number = static_cast<int>(index) + 1;
    const int status = rules.isNull(row, index)
                           ? sqlite3_bind_null(statement.handle(), number)
                           : sqlite3_bind_text64(statement.handle(), number, row[index].data(),
                                                 row[index].size(), SQLITE_STATIC, SQLITE_UTF8);
    if (status != SQLITE_OK) return call.fail(status);
  }
  statement.step(call);
  return statement.finish(call);
}

}  // namespace

void enableCsv(Call& call) {
  const int status = modules::csv::registerTable(call.connection().handle());
  if (status != SQLITE_OK) call.fail(status);
  call.connection().noteSchemaChange();
}

void openCsv(Call& call) {
  ValueReader& request = call.request();
  const std::string path = request.utf8();
  modules::csv::Options options;
  options.encoding = modules::csv::encodingNamed(request.utf8()).value_or(options.encoding);
  if (const int32_t delimiter = request.int32(); delimiter != 0)
    options.delimiter = static_cast<char>(delimiter);
  if (const int32_t skip = request.int32(); skip >= 0) options.skip = skip;
  options.expectsHeader = request.flag();
  options.keepsBlank = request.flag();
  options.maxRowBytes = request.int32();

  auto reader = std::make_unique<Reader>(Input::ofFile(path, options.encoding), options);
  const size_t width = reader->next() ? reader->row().size() : 0;
  ValueWriter& reply = call.reply();
  if (writeProblem(reply, reader->problem())) return;
  const Reader& kept = *reader;
  reply.int32(call.connection().csvReaders().add(std::move(reader)));
  reply.integer(kept.row().line);
  reply.int32(static_cast<int32_t>(width == 0 ? 0 : kept.row().filled()));
  reply.int32(static_cast<int32_t>(width));
  for (const std::string& name : kept.namesFromRow(width)) reply.text(name);
}

void importCsv(Call& call) {
  Connection& connection = call.connection();
  Reader* reader = connection.csvReaders().find(call.request().int32());
  Statement* statement = connection.statements().find(call.request().int32());
  if (reader == nullptr || statement == nullptr || statement->running()) {
    call.fail(SQLITE_MISUSE, "The import has ended");
    return;
  }
  bool more = call.request().flag() || reader->next();
  const Rules rules(call.request());
  std::optional<Problem> problem;
  int64_t rows = 0;
  for (size_t bytes = 0; more; more = reader->next()) {
    problem = rules.problemOf(reader->row());
    if (problem || !insert(call, *statement, reader->row(), rules)) break;
    ++rows;
    bytes += reader->row().text.size();
    if (bytes >= kSliceBytes) break;
  }
  sqlite3_clear_bindings(statement->handle());

  ValueWriter& reply = call.reply();
  if (writeProblem(reply, problem ? problem : reader->problem())) return;
  reply.flag(more);
  for (const int64_t figure :
       {rows, reader->bytesRead(), reader->skippedLines(), reader->blankRows()})
    reply.integer(figure);
  reply.text(std::string(1, reader->delimiter()));
  reply.text(nameOf(reader->encoding()));
}

void closeCsv(Call& call) {
  const auto reader = call.connection().csvReaders().remove(call.request().int32());
  call.reply().integer(reader ? reader->row().line : 0);
}

}  // namespace forklite::engine::requests
