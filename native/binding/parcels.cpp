#include "binding/parcels.h"

#include <cstring>

#include "binding/attachments.h"

namespace forklite::binding {
namespace {

using engine::Value;
using thread::Parcel;

bool add(Parcel& parcel, const Value& value) {
  if (value.type == Value::Type::Text) return parcel.addUtf16(value.text()).has_value();
  return value.type == Value::Type::Blob && parcel.addBlob(value.data, value.bytes).has_value();
}

// The handle scope of the current call will do.
struct CallScope final : ScopeKeeper {
  void runTask(const Task& task) override { task.function(task.argument); }
};

bool attach(OutgoingAttachments& sink, const Parcel::Attachment& attachment) {
  const auto& [kind, data, bytes] = attachment;
  switch (kind) {
    case Parcel::Kind::Ascii:
      return sink.addAscii({reinterpret_cast<const char*>(data.get()), bytes}).has_value();
    case Parcel::Kind::Utf16:
      return sink.addUtf16({reinterpret_cast<const char16_t*>(data.get()), bytes / 2}).has_value();
    default:
      return sink.addBlob(data.get(), bytes).has_value();
  }
}

}  // namespace

std::optional<Parcel> pack(napi_env env, const std::byte* buffer, napi_value companion) {
  Parcel parcel;
  IncomingAttachments source(env, companion);
  parcel.setMessage(buffer);
  if (!add(parcel, source.wholeJoinedText())) return std::nullopt;
  bool isArray = false;
  uint32_t count = 0;
  if (napi_is_array(env, companion, &isArray) == napi_ok && isArray) {
    napi_get_array_length(env, companion, &count);
  }
  for (int32_t index = 1; index < static_cast<int32_t>(count); ++index) {
    const Value blob = source.blob(index);
    if (!add(parcel, blob.type == Value::Type::Blob ? blob : source.text(index)))
      return std::nullopt;
  }
  return parcel;
}

bool unpack(napi_env env, const Parcel& parcel, std::byte* buffer, napi_value& companion) {
  const auto message = parcel.message();
  if (message.empty()) return false;
  CallScope scope;
  OutgoingAttachments sink(env, scope, ScopeKeeper::Scope::Call);
  for (const auto& attachment : parcel.attachments()) {
    if (!attach(sink, attachment)) return false;
  }
  std::memcpy(buffer, message.data(), message.size());
  const std::string_view window(reinterpret_cast<const char*>(buffer), message.size());
  companion = sink.companion(window.size() <= engine::kWindowBytes ? window : "");
  return true;
}

}  // namespace forklite::binding
