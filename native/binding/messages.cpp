#include "binding/messages.h"

#include <cstring>

#include "binding/attachments.h"

namespace forklite::binding {
namespace {

using engine::Value;
using thread::Message;

bool add(Message& message, const Value& value) {
  if (value.type == Value::Type::Text) return message.addUtf16(value.text()).has_value();
  return value.type == Value::Type::Blob && message.addBlob(value.data, value.bytes).has_value();
}

// The handle scope of the current call will do.
struct CallScope final : ScopeKeeper {
  void runTask(const Task& task) override { task.function(task.argument); }
};

bool attach(OutgoingAttachments& sink, const Message::Attachment& attachment) {
  const auto& [kind, data, bytes] = attachment;
  switch (kind) {
    case Message::Kind::Ascii:
      return sink.addAscii({reinterpret_cast<const char*>(data.get()), bytes}).has_value();
    case Message::Kind::Utf16:
      return sink.addUtf16({reinterpret_cast<const char16_t*>(data.get()), bytes / 2}).has_value();
    default:
      return sink.addBlob(data.get(), bytes).has_value();
  }
}

}  // namespace

std::optional<Message> pack(napi_env env, const std::byte* buffer, napi_value sideData) {
  Message message;
  IncomingAttachments source(env, sideData);
  message.setCells(buffer);
  if (!add(message, source.wholeJoinedText())) return std::nullopt;
  bool isArray = false;
  uint32_t count = 0;
  if (napi_is_array(env, sideData, &isArray) == napi_ok && isArray) {
    napi_get_array_length(env, sideData, &count);
  }
  for (int32_t index = 1; index < static_cast<int32_t>(count); ++index) {
    const Value blob = source.blob(index);
    if (!add(message, blob.type == Value::Type::Blob ? blob : source.text(index)))
      return std::nullopt;
  }
  return message;
}

bool unpack(napi_env env, const Message& message, std::byte* buffer, napi_value& sideData) {
  const auto cells = message.cells();
  if (cells.empty()) return false;
  CallScope scope;
  OutgoingAttachments sink(env, scope, ScopeKeeper::Scope::Call);
  for (const auto& attachment : message.attachments()) {
    if (!attach(sink, attachment)) return false;
  }
  std::memcpy(buffer, cells.data(), cells.size());
  const std::string_view window(reinterpret_cast<const char*>(buffer), cells.size());
  sideData = sink.sideData(window.size() <= engine::kWindowBytes ? window : "");
  return true;
}

}  // namespace forklite::binding
