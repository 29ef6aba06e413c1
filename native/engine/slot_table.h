#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

namespace forklite::engine {

// Hands out small numbers, and reuses those that come back.
class NumberPool {
 public:
  int32_t take() {
    if (free_.empty()) return next_++;
    const int32_t number = free_.back();
    free_.pop_back();
    return number;
  }

  void give(int32_t number) { free_.push_back(number); }

 private:
  std::vector<int32_t> free_;
  int32_t next_ = 0;
};

// Owns objects that JavaScript refers to by number, so that it never holds a pointer.
template <typename T>
class SlotTable {
 public:
  int32_t add(std::unique_ptr<T> item) {
    const int32_t id = numbers_.take();
    if (static_cast<size_t>(id) == slots_.size()) slots_.emplace_back();
    slots_[id] = std::move(item);
    return id;
  }

  [[nodiscard]] T* find(int32_t id) const {
    return static_cast<size_t>(id) < slots_.size() ? slots_[id].get() : nullptr;
  }

  std::unique_ptr<T> remove(int32_t id) {
    if (find(id) == nullptr) return nullptr;
    numbers_.give(id);
    return std::move(slots_[id]);
  }

  // One more than the highest id that was ever in use.
  [[nodiscard]] int32_t extent() const { return static_cast<int32_t>(slots_.size()); }

  template <typename Visit>
  void forEach(Visit visit) const {
    for (const auto& item : slots_) {
      if (item) visit(*item);
    }
  }

  // An item's destructor finds the table empty already.
  void clear() { std::exchange(*this, {}); }

 private:
  std::vector<std::unique_ptr<T>> slots_;
  NumberPool numbers_;
};

}  // namespace forklite::engine
