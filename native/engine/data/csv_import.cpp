#include "engine/data/csv_import.h"

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/connection.h"
#include "engine/data/csv_host.h"
#include "engine/data/csv_inserter.h"
#include "modules/csv/survey.h"
#include "modules/csv/table.h"
#include "modules/csv/text.h"

namespace forklite::engine::requests {
namespace {

using modules::csv::Column;
using modules::csv::Converter;
using modules::csv::Import;
using modules::csv::Input;
using modules::csv::Options;
using modules::csv::Problem;
using modules::csv::Reader;
using modules::csv::Record;
using modules::csv::ValueRules;

// JavaScript gets a turn after so much, to report progress.
constexpr size_t kSliceBytes = size_t{1} << 20;

template <typename T>
std::optional<T> readChoice(ValueReader& request) {
  const int32_t choice = request.int32();
  return choice < 0 ? std::nullopt : std::optional(static_cast<T>(choice));
}

std::vector<std::string> readList(ValueReader& request) {
  const std::string text = request.utf8();
  std::vector<std::string> items;
  for (size_t at = 0; at < text.size(); at += items.back().size() + 1)
    items.emplace_back(text.c_str() + at);
  return items;
}

void appendItem(std::string& list, std::string item) {
  std::ranges::replace(item, '\0', ' ');
  list.append(item).push_back('\0');
}

Options readOptions(Call& call) {
  ValueReader& request = call.request();
  Options options;
  options.knownNames = readList(request);
  useCsvEncoding(call.connection(), request.utf8(), options);
  options.delimiter = readChoice<char>(request);
  options.quote = readChoice<char>(request);
  options.backslashEscapes = readChoice<bool>(request);
  options.trims = readChoice<bool>(request);
  options.skip = readChoice<int64_t>(request);
  options.expectsHeader = request.flag();
  options.keepsBlank = request.flag();
  options.maxRowBytes = request.int32();
  return options;
}

ValueRules readRules(ValueReader& request) {
  ValueRules rules;
  const bool hasNull = request.flag();
  rules.null = request.utf8();
  if (!hasNull) rules.null.reset();
  rules.decimalMark = static_cast<char>(request.int32());
  rules.allowsLoss = request.flag();
  rules.refusesText = request.flag();
  return rules;
}

std::vector<Column> readColumns(ValueReader& request) {
  const std::vector<std::string> types = readList(request);
  const std::string allowNull = request.utf8();
  std::vector<Column> columns;
  for (size_t index = 0; index < std::min(types.size(), allowNull.size()); ++index)
    columns.push_back(Column::of(types[index], allowNull[index] == 'y'));
  return columns;
}

// Outside a transaction each row would be committed by itself.
Import* importOf(Call& call) {
  Import* import = call.connection().csvImports().find(call.request().int32());
  if (import != nullptr && call.connection().inTransaction()) return import;
  call.fail(SQLITE_MISUSE, "The import has ended");
  return nullptr;
}

bool writeProblem(ValueWriter& reply, const std::optional<Problem>& problem) {
  reply.flag(problem.has_value());
  if (!problem) return false;
  reply.integer(problem->line);
  reply.text(problem->cause);
  reply.text(problem->option);
  reply.int32(problem->code);
  return true;
}

std::string listOf(const Converter::Notices& notices) {
  std::string list;
  for (const auto& [key, notice] : notices) {
    for (const int64_t figure : {static_cast<int64_t>(key.second), static_cast<int64_t>(key.first),
                                 notice.count, notice.line})
      appendItem(list, std::to_string(figure));
    appendItem(list, notice.field);
  }
  return list;
}

std::optional<Problem> problemOfWidth(const Record& row, size_t columns) {
  size_t filled = row.size();
  while (filled > columns && modules::csv::trimmed(row[filled - 1]).empty()) --filled;
  if (filled <= columns) return std::nullopt;
  return Problem{row.line,
                 "the row has " + std::to_string(filled) + " fields, and there are " +
                     std::to_string(columns) +
                     " columns. A delimiter in it may lack quotes, lines above the header may "
                     "need \"skip\", or a header that lacks a name may need \"columns\"",
                 "extraFields"};
}

}  // namespace

void enableCsv(Call& call) {
  Connection& connection = call.connection();
  const auto lookUp = [&connection](const std::string& label, Options& options) {
    return lookUpCsvEncoding(connection, label, options);
  };
  const int status = modules::csv::registerTable(connection.handle(), lookUp);
  if (status != SQLITE_OK) call.fail(status);
  connection.noteSchemaChange();
}

void openCsv(Call& call) {
  const std::string path = call.request().utf8();
  const int32_t buffer = call.request().int32();
  const Options options = readOptions(call);
  const ValueRules rules = readRules(call.request());

  const auto source =
      buffer == 0 ? csvFile(call.connection(), path) : csvBuffer(call.connection(), buffer);
  auto import = std::make_unique<Import>(Input::of(source, options), options, rules);
  Reader& reader = import->reader;
  const size_t width = reader.next() ? reader.row().size() : 0;
  ValueWriter& reply = call.reply();
  if (call.failed() || writeProblem(reply, reader.problem())) return;
  reply.int32(call.connection().csvImports().add(std::move(import)));
  reply.integer(reader.row().line);
  reply.flag(reader.startsWithData());
  reply.int32(static_cast<int32_t>(width == 0 ? 0 : reader.row().filled()));
  reply.int32(static_cast<int32_t>(width));
  for (const std::string& name : reader.namesFromRow(width)) reply.text(name);
}

void surveyCsv(Call& call) {
  Import* import = importOf(call);
  if (import == nullptr) return;
  Reader& reader = import->reader;
  auto count = static_cast<size_t>(call.request().int32());
  const bool isData = call.request().flag();
  const bool infers = call.request().flag();
  if (count == 0) count = isData ? reader.row().size() : columnsInUse(reader);
  std::string list;
  for (const std::string& type : infers ? inferTypes(reader, count, isData, import->rules)
                                        : std::vector<std::string>(count, "TEXT"))
    appendItem(list, type);
  if (!writeProblem(call.reply(), reader.problem())) call.reply().text(list);
}

void importCsv(Call& call) {
  Import* import = importOf(call);
  if (import == nullptr) return;
  ValueReader& request = call.request();
  const std::string sql = request.utf8();
  const bool isData = request.flag();
  const bool ignoresExtra = request.flag();
  const bool isPlainTable = request.flag();
  if (!import->converter) import->converter.emplace(readColumns(request), import->rules);
  CsvInserter inserter(call, sql, import->converter->values().size(), isPlainTable);
  if (call.failed()) return;

  Reader& reader = import->reader;
  Converter& converter = *import->converter;
  std::optional<Problem> problem;
  int64_t rows = 0;
  bool more = isData || reader.next();
  for (size_t bytes = 0; more; more = reader.next()) {
    if (!ignoresExtra) problem = problemOfWidth(reader.row(), converter.values().size());
    if (!problem && !converter.convert(reader)) problem = converter.problem();
    if (problem || !inserter.add(converter.values())) break;
    ++rows;
    bytes += reader.row().text.size();
    if (bytes >= kSliceBytes) break;
  }
  if (!problem) inserter.flush();

  ValueWriter& reply = call.reply();
  if (writeProblem(reply, problem ? problem : reader.problem())) return;
  reply.flag(more);
  for (const int64_t figure : {rows, reader.bytesRead(), reader.skippedLines(), reader.blankRows()})
    reply.integer(figure);
  reply.text(std::string(1, reader.dialect().delimiter));
  reply.text(reader.encodingName());
  reply.int32(converter.decimalMark());
  reply.text(more ? "" : listOf(converter.notices()));
}

void closeCsv(Call& call) {
  const auto import = call.connection().csvImports().remove(call.request().int32());
  call.reply().integer(import ? import->reader.row().line : 0);
}

}  // namespace forklite::engine::requests
