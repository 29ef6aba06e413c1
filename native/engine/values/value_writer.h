#pragma once

#include <sqlite3.h>

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string_view>
#include <utility>

#include "engine/failure.h"
#include "engine/values/value_format.h"

namespace forklite::engine {

// Takes the values that are too large for a message. Each call copies its argument and returns the
// attachment's index, or nothing when memory has run out.
class AttachmentSink {
 public:
  virtual std::optional<int32_t> addAscii(std::string_view text) = 0;
  virtual std::optional<int32_t> addUtf16(std::u16string_view text) = 0;
  virtual std::optional<int32_t> addBlob(const void* data, size_t bytes) = 0;

 protected:
  ~AttachmentSink() = default;
};

// Writes a message for JavaScript into kBufferBytes of memory. It does not check for room: callers
// start no new row once weight() has passed kBatchBytes, and any one row fits in what remains.
class ValueWriter {
 public:
  // Small enough to stay in the processor's cache until JavaScript has read it.
  static constexpr size_t kBatchBytes = size_t{32} << 10;

  void begin(std::byte* memory, AttachmentSink& attachments) {
    start_ = memory;
    at_ = memory + kCellBytes;
    attachments_ = &attachments;
    attachedBytes_ = 0;
    status_ = SQLITE_OK;
    hasAsciiValue_ = false;
    asciiTexts_ = 0;
  }

  [[nodiscard]] size_t size() const { return static_cast<size_t>(at_ - start_); }
  [[nodiscard]] size_t weight() const { return size() + attachedBytes_; }
  [[nodiscard]] bool hasAttachments() const { return attachedBytes_ != 0; }

  // What JavaScript is going to want as a string, if anything: the only ASCII text of the message,
  // or else the whole of that as one window.
  [[nodiscard]] std::string_view window() const {
    if (!hasAsciiValue_ || size() > kWindowBytes) return {};
    if (asciiTexts_ == 1) return lastAscii_;
    return {reinterpret_cast<const char*>(start_), size()};
  }

  // False once a value was written as NULL, for being too large. That value must not be used.
  [[nodiscard]] bool complete() const { return status_ == SQLITE_OK; }
  [[nodiscard]] Failure problem() const;
  void spoil(int status) { status_ = status; }

  void null() { cell(Tag::Null, 0); }
  void int32(int32_t value) { cell(Tag::Int32, value); }
  void flag(bool value) { int32(value ? 1 : 0); }

  void integer(int64_t value) {
    constexpr int64_t kMaxSafe = (int64_t{1} << 53) - 1;
    if (value == static_cast<int32_t>(value)) {
      int32(static_cast<int32_t>(value));
    } else if (value >= -kMaxSafe && value <= kMaxSafe) {
      wide(Tag::Int53, static_cast<double>(value));
    } else {
      wide(Tag::Int64, value);
    }
  }

  void real(double value) { wide(Tag::Real, value); }
  void text(std::string_view utf8) { putText(utf8); }
  // For JavaScript to read as it reads a user's value.
  void textArgument(std::string_view utf8) { hasAsciiValue_ |= putText(utf8); }
  void textOrNull(const char* utf8) { utf8 == nullptr ? null() : text(utf8); }
  void blob(const void* data, size_t bytes);
  void attached(int32_t index) { cell(Tag::AttachedValue, index); }

  void value(sqlite3_value* source) {
    switch (sqlite3_value_type(source)) {
      case SQLITE_INTEGER:
        return integer(sqlite3_value_int64(source));
      case SQLITE_FLOAT:
        return real(sqlite3_value_double(source));
      case SQLITE_TEXT:
        return textValue(source);
      case SQLITE_BLOB:
        return blobValue(source);
      default:
        return null();
    }
  }

  // Leaves room for an int32 that is known only later, and returns its position for patch().
  size_t reserve() {
    int32(0);
    return size() - kCellBytes;
  }

  void patch(size_t position, int32_t value) {
    store(start_ + position, Cell{static_cast<int32_t>(Tag::Int32), value});
  }

  void finish(int32_t head) { store(start_, Cell{head, static_cast<int32_t>(size())}); }

 private:
  template <typename T>
  static void store(std::byte* to, const T& value) {
    std::memcpy(to, &value, sizeof value);
  }

  // Stores to bytes may alias at_, so these move it first, and the compiler need not read it again.
  void cell(Tag tag, int32_t payload) {
    store(std::exchange(at_, at_ + kCellBytes), Cell{static_cast<int32_t>(tag), payload});
  }

  template <typename T>
  void wide(Tag tag, T value) {
    std::byte* const to = std::exchange(at_, at_ + 2 * kCellBytes);
    store(to, Cell{static_cast<int32_t>(tag), 0});
    store(to + kCellBytes, value);
  }

  [[nodiscard]] bool fitsInline(size_t bytes, size_t limit) const {
    return bytes <= limit && size() + bytes <= kInlineZoneBytes;
  }

  bool putText(std::string_view utf8);
  void textValue(sqlite3_value* source);
  void blobValue(sqlite3_value* source);
  void inlineBytes(Tag tag, const void* data, size_t bytes);
  void attach(Tag tag, std::optional<int32_t> index, size_t bytes);
  void leaveOut(int status);

  template <typename Convert>
  void utf16(size_t maxUnits, Convert convert);

  std::byte* start_ = nullptr;
  std::byte* at_ = nullptr;
  AttachmentSink* attachments_ = nullptr;
  size_t attachedBytes_ = 0;
  int status_ = SQLITE_OK;
  bool hasAsciiValue_ = false;
  int asciiTexts_ = 0;
  std::string_view lastAscii_;
};

}  // namespace forklite::engine
