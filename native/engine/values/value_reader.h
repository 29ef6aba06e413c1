#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>

#include "engine/handles.h"
#include "engine/values/value.h"
#include "engine/values/value_format.h"

namespace forklite::engine {

// The values that travel beside a message because they are too large for it.
class AttachmentSource {
 public:
  // The next `units` units of the joined string. The data stays valid as long as the message.
  virtual Value joinedText(size_t units) = 0;

  // The data stays valid until the next call.
  virtual Value text(int32_t index) = 0;
  virtual Value blob(int32_t index) = 0;

 protected:
  ~AttachmentSource() = default;
};

// Reads a message that JavaScript wrote, and never past its end.
class ValueReader {
 public:
  void begin(const std::byte* message, AttachmentSource& attachments) {
    at_ = message + kCellBytes;
    attachments_ = &attachments;
    end_ = message + sizeOf(message);
  }

  static size_t sizeOf(const std::byte* message) {
    const size_t bytes = static_cast<uint32_t>(loadCell(message).payload) & ~(kCellBytes - 1);
    return std::clamp(bytes, kCellBytes, kBufferBytes);
  }

  static int32_t headOf(const std::byte* message) { return loadCell(message).tag; }

  static bool startsWithJoinedText(const std::byte* message) {
    return loadCell(message + kCellBytes).tag == static_cast<int32_t>(Tag::JoinedText) &&
           sizeOf(message) > kCellBytes;
  }

  [[nodiscard]] bool atEnd() const { return at_ == end_; }

  // A field of the protocol, as opposed to a user's value.
  int32_t int32() { return nextCell().payload; }
  bool flag() { return int32() != 0; }
  std::string utf8();

  Value value() {
    const Cell cell = nextCell();
    switch (static_cast<Tag>(cell.tag)) {
      case Tag::Null:
        return {.type = Value::Type::Null};
      case Tag::Int32:
        return {.type = Value::Type::Integer, .integer = cell.payload};
      case Tag::Real:
        if (atEnd()) return {};
        return {.type = Value::Type::Real, .real = load<double>(take(kCellBytes))};
      default:
        return otherValue(cell);
    }
  }

  // Moves what is left of the message out of the shared buffer, where callbacks would overwrite
  // it. Reading may go on while the result is kept; it is null when memory has run out.
  [[nodiscard]] SqliteMemory<std::byte> moveAside();

 private:
  template <typename T>
  static T load(const std::byte* from) {
    T result;
    std::memcpy(&result, from, sizeof result);
    return result;
  }

  // JavaScript has just stored the halves one by one, and a single wide load would stall on that.
  static Cell loadCell(const std::byte* from) {
    const auto* words = reinterpret_cast<const volatile int32_t*>(from);
    return {words[0], words[1]};
  }

  const std::byte* take(size_t bytes) { return (at_ += bytes) - bytes; }
  Cell nextCell() { return atEnd() ? Cell{-1, -1} : loadCell(take(kCellBytes)); }
  Value otherValue(Cell cell);
  Value inlineData(Value::Type type, size_t bytes);

  const std::byte* at_ = nullptr;
  const std::byte* end_ = nullptr;
  AttachmentSource* attachments_ = nullptr;
};

}  // namespace forklite::engine
