#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "engine/values/value_writer.h"

namespace forklite::engine {

// Page numbers, of whichever databases. One that would grow too large stands for every page.
class PageSet {
 public:
  // A forklite_page_listener.
  static void add(void* self, unsigned page);

  void addAll() {
    hasAll_ = true;
    pages_ = {};
  }

  // Writes them as a blob of 32-bit numbers in ascending order, or NULL for every page.
  void write(ValueWriter& message);

 private:
  void compact();

  std::vector<uint32_t> pages_;
  size_t compacted_ = 0;
  bool hasAll_ = false;
};

}  // namespace forklite::engine
