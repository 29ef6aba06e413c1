#include "thread/message.h"

#include <cstring>
#include <new>
#include <utility>

namespace forklite::thread {

using engine::Value;

void Message::setCells(const std::byte* message) {
  cells_.assign(message, message + engine::ValueReader::sizeOf(message));
}

std::optional<int32_t> Message::addAscii(std::string_view text) {
  return add(Kind::Ascii, text.data(), text.size());
}

std::optional<int32_t> Message::addUtf16(std::u16string_view text) {
  return add(Kind::Utf16, text.data(), text.size() * sizeof(char16_t));
}

std::optional<int32_t> Message::addBlob(const void* data, size_t bytes) {
  return add(Kind::Blob, data, bytes);
}

std::optional<int32_t> Message::add(Kind kind, const void* data, size_t bytes) {
  // The text of a COMMIT is an attachment too, and must not fail any more than its message.
  constexpr size_t kSureBytes = 1024;
  std::unique_ptr<std::byte[]> copy(bytes <= kSureBytes ? new std::byte[bytes]
                                                        : new (std::nothrow) std::byte[bytes]);
  if (!copy) return std::nullopt;
  if (bytes != 0) std::memcpy(copy.get(), data, bytes);
  attachments_.push_back({kind, std::move(copy), bytes});
  return static_cast<int32_t>(attachments_.size() - 1);
}

Value Message::joinedText(size_t units) {
  Value part = text(0);
  if (joinedUnitsRead_ + units > part.text().size()) return {};
  part.data = part.text().data() + joinedUnitsRead_;
  part.bytes = units * sizeof(char16_t);
  joinedUnitsRead_ += units;
  return part;
}

Value Message::text(int32_t index) { return find(index, Kind::Utf16, Value::Type::Text); }

Value Message::blob(int32_t index) { return find(index, Kind::Blob, Value::Type::Blob); }

Value Message::find(int32_t index, Kind kind, Value::Type type) const {
  if (static_cast<size_t>(index) >= attachments_.size()) return {};
  const Attachment& attachment = attachments_[index];
  if (attachment.kind != kind) return {};
  return {.type = type, .data = attachment.data.get(), .bytes = attachment.bytes};
}

}  // namespace forklite::thread
