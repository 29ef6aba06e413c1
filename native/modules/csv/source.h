// Where the bytes of CSV text come from.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "modules/csv/problem.h"

namespace forklite::modules::csv {

class Source {
 public:
  Source() = default;
  virtual ~Source() = default;
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;

  // Appends `count` bytes, or fewer at the end.
  virtual std::optional<Problem> read(int64_t position, size_t count, std::string& bytes) = 0;

  // If not, as with a pipe, each read has to start where the last one ended.
  [[nodiscard]] virtual bool isSeekable() const = 0;
};

// If it cannot be opened, the first read says why.
std::shared_ptr<Source> openFile(const std::string& path);

}  // namespace forklite::modules::csv
