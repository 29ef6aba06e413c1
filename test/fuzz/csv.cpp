// A libFuzzer harness for the CSV reader. run.sh builds and runs it.
//
// An input is four bytes that choose the options, and then the file.
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "modules/csv/arguments.h"
#include "modules/csv/converter.h"
#include "modules/csv/numbers.h"
#include "modules/csv/reader.h"
#include "modules/csv/schema.h"
#include "modules/csv/survey.h"

using namespace forklite::modules::csv;

namespace {

using Rows = std::vector<std::vector<std::string>>;

void require(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "Not so: %s\n", what);
  std::abort();
}

// As a host would decode Latin-1.
bool decode(std::string_view lines, std::string& utf8) {
  appendWindows1252(utf8, lines);
  return true;
}

Options optionsFrom(uint8_t bits, uint8_t moreBits) {
  constexpr std::array kEncodings = {Encoding::Unknown, Encoding::Utf8, Encoding::Utf16Be,
                                     Encoding::Windows1252};
  Options options;
  options.encoding = kEncodings[bits & 3];
  options.expectsHeader = (bits & 4) != 0;
  options.keepsBlank = (bits & 8) != 0;
  if ((bits & 16) != 0) options.delimiter = ';';
  if ((bits & 32) != 0) options.skip = 1;
  if ((bits & 64) != 0) options.maxRowBytes = 40;
  if ((bits & 128) != 0) options.knownNames = {"a", "b", "c"};
  if ((moreBits & 1) != 0) options.encoding = Encoding::Other;
  if ((moreBits & 2) != 0) options.quote = (moreBits & 4) != 0 ? '\'' : '\0';
  if ((moreBits & 8) != 0) options.backslashEscapes = true;
  if ((moreBits & 16) != 0) options.trims = (moreBits & 32) != 0;
  options.decoder = {"latin1", decode};
  return options;
}

// Only a file is decoded, and read in pieces.
std::shared_ptr<Source> fileWith(std::string_view bytes) {
  static const int descriptor = memfd_create("csv", 0);
  require(ftruncate(descriptor, 0) == 0 &&
              std::cmp_equal(pwrite(descriptor, bytes.data(), bytes.size(), 0), bytes.size()),
          "the file is written");
  return openFile("/proc/self/fd/" + std::to_string(descriptor));
}

class Pipe final : public Source {
 public:
  explicit Pipe(std::string_view bytes) : bytes_(bytes) {}

  std::optional<Problem> read(int64_t position, size_t count, std::string& bytes) override {
    require(std::cmp_equal(position, position_), "a pipe is read once");
    bytes += bytes_.substr(position_, count);
    position_ = std::min(position_ + count, bytes_.size());
    return std::nullopt;
  }

  [[nodiscard]] bool isSeekable() const override { return false; }

 private:
  std::string_view bytes_;
  size_t position_ = 0;
};

void checkNumber(std::string_view field) {
  std::string withPoint;
  std::string withComma;
  const bool fitsPoint = rewriteNumber(field, '.', withPoint);
  const bool fitsComma = rewriteNumber(field, ',', withComma);
  const Notation both = withPoint == withComma ? Notation::Either : Notation::Ambiguous;
  require(notationOf(field) == (fitsPoint ? (fitsComma ? both : Notation::Point)
                                          : (fitsComma ? Notation::Comma : Notation::None)),
          "the notation says which marks make a number");
  if (!fitsComma) return;
  char* end = nullptr;
  static_cast<void>(std::strtod(withComma.c_str(), &end));
  require(*end == '\0', "a number is rewritten as C reads it");
}

// Does all that an import does with a reader, which looks ahead. Returns the rows, or nothing if
// the file is refused: looking ahead in a pipe may bring that to light sooner.
std::optional<Rows> importedRows(Input input, const Options& options, uint8_t bits) {
  const ValueRules rules{.decimalMark = "\0\0.,"[bits & 3], .allowsLoss = (bits & 4) != 0};
  Reader reader(std::move(input), options);
  if (!reader.next()) return reader.problem() ? std::nullopt : std::optional(Rows{});
  const size_t width = columnsInUse(reader);
  require(width > 0 && width <= reader.row().size(), "a table has some of the header's columns");
  std::vector<Column> columns;
  for (const std::string& type : inferTypes(reader, width, true, rules))
    columns.push_back(Column::of((bits & 8) != 0 ? "real" : type, (bits & 16) != 0));
  Converter converter(columns, rules);
  Rows rows;
  do {
    require(converter.convert(reader) || converter.problem(), "a refusal has a cause");
    rows.emplace_back();
    for (size_t index = 0; index < reader.row().size(); ++index)
      rows.back().emplace_back(reader.row()[index]);
  } while (reader.next());
  for (const auto& [key, notice] : converter.notices())
    require(isUtf8(notice.field), "a notice shows whole characters");
  return reader.problem() ? std::nullopt : std::optional(rows);
}

Rows rowsOf(Input input, const Options& options) {
  Reader reader(std::move(input), options);
  Rows rows;
  for (int64_t line = 0; reader.next(); line = reader.row().line) {
    const Record& row = reader.row();
    require(row.line > line && row.size() > 0, "each row has a field, and a later line");
    if (rows.empty()) {
      const std::vector<std::string> names = reader.namesFromRow(row.size());
      require(std::set(names.begin(), names.end()).size() == row.size(), "names differ");
    }
    rows.emplace_back();
    for (size_t index = 0; index < row.size(); ++index) {
      require(isUtf8(row[index]), "fields are UTF-8");
      checkNumber(row[index]);
      losesAsNumber(row[index], index % 2 == 0);
      rows.back().emplace_back(row[index]);
    }
  }
  return rows;
}

std::string written(const Rows& rows) {
  std::string text;
  for (const auto& row : rows) {
    for (const std::string& field : row) {
      text += '"';
      for (const char each : field) text.append(each == '"' ? 2 : 1, each);
      text += "\",";
    }
    text.back() = '\n';
  }
  return text;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size < 4) return 0;
  const std::string text(reinterpret_cast<const char*>(data) + 4, size - 4);
  Options options = optionsFrom(data[0], data[2]);
  const Rows rows = rowsOf(Input::of(fileWith(text), options), options);

  const auto ofFile = importedRows(Input::of(fileWith(text), options), options, data[3]);
  require(!ofFile || ofFile == rows, "looking ahead in a file changes no row");
  require(
      importedRows(Input::of(std::make_shared<Pipe>(text), options), options, data[3]) == ofFile,
      "a pipe gives the rows of a file");

  const std::string again = "\n" + written(rows);
  require(rowsOf(Input::ofText(again), {.delimiter = ','}) == rows, "rows survive being written");

  options.encoding = Encoding::Utf8;
  options.delimiter = ',';
  options.skip = 1;
  // Nothing is left to a guess, which sees more of a text than of a file.
  options.quote = options.quote.value_or('"');
  options.backslashEscapes = options.backslashEscapes.value_or(false);
  const std::string shifted = std::string(data[1], 'x').append("\nx\n").append(text);
  require(rowsOf(Input::of(fileWith(shifted), options), options) ==
              rowsOf(Input::ofText(shifted), options),
          "it does not matter where a piece ends");

  const std::array words = {"data=''", text.c_str()};
  Arguments().parse(words);
  for (const std::string& type : declaredTypesIn(text)) Column::of(type);
  return 0;
}
