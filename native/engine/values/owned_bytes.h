#pragma once

#include <cstring>

#include "engine/handles.h"
#include "engine/values/value.h"

namespace forklite::engine {

// A copy of a blob from JavaScript, for work during which a callback could overwrite or detach it.
class OwnedBytes {
 public:
  explicit OwnedBytes(const Value& blob) : size_(static_cast<int>(blob.bytes)) {
    if (blob.type != Value::Type::Blob || static_cast<size_t>(size_) != blob.bytes) return;
    data_ = allocate<unsigned char>(blob.bytes);
    if (data_ && size_ != 0) std::memcpy(data_.get(), blob.data, blob.bytes);
  }

  // False if memory has run out.
  explicit operator bool() const { return data_ != nullptr; }

  [[nodiscard]] unsigned char* get() const { return data_.get(); }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] unsigned char* release() { return data_.release(); }

 private:
  SqliteMemory<unsigned char> data_;
  int size_;
};

}  // namespace forklite::engine
