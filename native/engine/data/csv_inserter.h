#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/call.h"
#include "engine/statement.h"

namespace forklite::engine {

// Inserts the rows of one request of an import. Its methods return false if the call has failed.
class CsvInserter {
 public:
  using Row = std::span<const std::optional<std::string_view>>;

  // @param sql An INSERT that ends with the parameters of one row.
  // @param isPlainTable Whether the table has no constraints or triggers. Then no row can fail by
  // itself, and several go into one statement, which takes a quarter less time.
  CsvInserter(Call& call, const std::string& sql, size_t columns, bool isPlainTable);

  bool add(Row row);

  // Inserts the rows that are still waiting.
  bool flush();

 private:
  bool run(Statement& statement, Row values);

  Call& call_;
  size_t columns_;
  std::unique_ptr<Statement> single_;
  std::unique_ptr<Statement> batch_;  // Null if each row has a statement to itself.
  size_t batchValues_ = 0;
  std::vector<std::optional<std::string_view>> waiting_;  // They point into text_.
  std::vector<char> text_;
  size_t textBytes_ = 0;
};

}  // namespace forklite::engine
