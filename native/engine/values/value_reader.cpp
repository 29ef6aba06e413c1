#include "engine/values/value_reader.h"

#include "engine/values/unicode.h"

namespace forklite::engine {

std::string ValueReader::utf8() {
  const Value next = value();
  return next.type == Value::Type::Text ? toUtf8(next.text()) : std::string();
}

SqliteMemory<std::byte> ValueReader::moveAside() {
  const auto bytes = static_cast<size_t>(end_ - at_);
  auto copy = allocate<std::byte>(bytes);
  if (!copy) return nullptr;
  std::memcpy(copy.get(), at_, bytes);
  at_ = copy.get();
  end_ = at_ + bytes;
  return copy;
}

Value ValueReader::otherValue(Cell cell) {
  const size_t length = static_cast<uint32_t>(cell.payload);
  switch (static_cast<Tag>(cell.tag)) {
    case Tag::Int53:
      if (atEnd()) return {};
      return {.type = Value::Type::Integer,
              .integer = static_cast<int64_t>(load<double>(take(kCellBytes)))};
    case Tag::Int64:
      if (atEnd()) return {};
      return {.type = Value::Type::Integer, .integer = load<int64_t>(take(kCellBytes))};
    case Tag::Utf16:
      return inlineData(Value::Type::Text, length * sizeof(char16_t));
    case Tag::Blob:
      return inlineData(Value::Type::Blob, length);
    case Tag::JoinedText:
      return attachments_->joinedText(length);
    case Tag::AttachedText:
      return attachments_->text(cell.payload);
    case Tag::AttachedValue:
      return attachments_->blob(cell.payload);
    case Tag::Refused:
      return {.type = Value::Type::Refused};
    case Tag::Array: {
      Value array = value();
      array.type = array.type == Value::Type::Blob ? Value::Type::Array : Value::Type::Unavailable;
      return array;
    }
    default:
      return {};
  }
}

Value ValueReader::inlineData(Value::Type type, size_t bytes) {
  if (bytes > static_cast<size_t>(end_ - at_)) return {};
  return {.type = type, .data = take(padToCell(bytes)), .bytes = bytes};
}

}  // namespace forklite::engine
