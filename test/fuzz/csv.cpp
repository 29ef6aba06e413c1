// A libFuzzer harness for the CSV reader. run.sh builds and runs it.
//
// An input is two bytes that choose the options, and then the file.
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "modules/csv/arguments.h"
#include "modules/csv/numbers.h"
#include "modules/csv/reader.h"

using namespace forklite::modules::csv;

namespace {

using Rows = std::vector<std::vector<std::string>>;

void require(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "Not so: %s\n", what);
  std::abort();
}

Options optionsFrom(uint8_t bits) {
  constexpr std::array kEncodings = {Encoding::Unknown, Encoding::Utf8, Encoding::Utf16Be,
                                     Encoding::Windows1252};
  Options options;
  options.encoding = kEncodings[bits & 3];
  options.expectsHeader = (bits & 4) != 0;
  options.keepsBlank = (bits & 8) != 0;
  if ((bits & 16) != 0) options.delimiter = ';';
  if ((bits & 32) != 0) options.skip = 1;
  if ((bits & 64) != 0) options.maxRowBytes = 40;
  return options;
}

// Only a file is decoded, and read in pieces.
std::string fileWith(std::string_view bytes) {
  static const int descriptor = memfd_create("csv", 0);
  require(ftruncate(descriptor, 0) == 0 &&
              std::cmp_equal(pwrite(descriptor, bytes.data(), bytes.size(), 0), bytes.size()),
          "the file is written");
  return "/proc/self/fd/" + std::to_string(descriptor);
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
  if (size < 2) return 0;
  const std::string text(reinterpret_cast<const char*>(data) + 2, size - 2);
  Options options = optionsFrom(data[0]);
  const Rows rows = rowsOf(Input::ofFile(fileWith(text), options.encoding), options);

  const std::string again = "\n" + written(rows);
  require(rowsOf(Input::ofText(again), {.delimiter = ','}) == rows, "rows survive being written");

  options.encoding = Encoding::Utf8;
  options.delimiter = ',';
  options.skip = 1;
  const std::string shifted = std::string(data[1], 'x').append("\n").append(text);
  require(rowsOf(Input::ofFile(fileWith(shifted), options.encoding), options) ==
              rowsOf(Input::ofText(shifted), options),
          "it does not matter where a piece ends");

  const std::array words = {"data=''", text.c_str()};
  Arguments().parse(words);
  return 0;
}
