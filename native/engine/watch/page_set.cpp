#include "engine/watch/page_set.h"

#include <algorithm>

namespace forklite::engine {
namespace {

// 4 GiB of database, at the usual page size.
constexpr size_t kMaxPages = size_t{1} << 20;
constexpr size_t kRepeatsAllowed = 4096;

}  // namespace

void PageSet::add(void* self, unsigned page) {
  auto& set = *static_cast<PageSet*>(self);
  if (set.hasAll_) return;
  set.pages_.push_back(page);
  if (set.pages_.size() > (2 * set.compacted_) + kRepeatsAllowed) set.compact();
}

void PageSet::write(ValueWriter& message) {
  compact();
  if (hasAll_) return message.null();
  const void* numbers = pages_.empty() ? static_cast<const void*>("") : pages_.data();
  message.blob(numbers, pages_.size() * sizeof(uint32_t));
}

void PageSet::compact() {
  std::sort(pages_.begin(), pages_.end());
  pages_.erase(std::unique(pages_.begin(), pages_.end()), pages_.end());
  compacted_ = pages_.size();
  if (compacted_ > kMaxPages) addAll();
}

}  // namespace forklite::engine
