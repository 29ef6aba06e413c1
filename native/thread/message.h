#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "engine/values/value_reader.h"
#include "engine/values/value_writer.h"

namespace forklite::thread {

// A message of the value buffer with all that travels beside it, in memory that can change threads.
// Coming from JavaScript, its first attachment is the joined string.
class Message final : public engine::AttachmentSource, public engine::AttachmentSink {
 public:
  enum class Kind : uint8_t { Ascii, Utf16, Blob };

  struct Attachment {
    Kind kind;
    std::unique_ptr<std::byte[]> data;
    size_t bytes;
  };

  // Copies the cells of a finished message. Like any allocation of a bounded size, this cannot
  // fail: a COMMIT that was not sent, or whose reply was lost, would leave a write's outcome
  // unknown.
  void setCells(const std::byte* message);

  // Empty until it has been set.
  [[nodiscard]] std::span<const std::byte> cells() const { return cells_; }
  [[nodiscard]] const std::vector<Attachment>& attachments() const { return attachments_; }

  std::optional<int32_t> addAscii(std::string_view text) override;
  std::optional<int32_t> addUtf16(std::u16string_view text) override;
  std::optional<int32_t> addBlob(const void* data, size_t bytes) override;

  engine::Value joinedText(size_t units) override;
  engine::Value text(int32_t index) override;
  engine::Value blob(int32_t index) override;

 private:
  std::optional<int32_t> add(Kind kind, const void* data, size_t bytes);
  [[nodiscard]] engine::Value find(int32_t index, Kind kind, engine::Value::Type type) const;

  std::vector<std::byte> cells_;
  std::vector<Attachment> attachments_;
  size_t joinedUnitsRead_ = 0;
};

}  // namespace forklite::thread
