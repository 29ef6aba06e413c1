#include "binding/attachments.h"

#include <utility>

#include "engine/call.h"

namespace forklite::binding {

using engine::Value;

Value IncomingAttachments::checked(std::u16string_view text) {
  // The request would otherwise go on with an empty name or script, and might well succeed.
  if (std::exchange(outOfMemory_, false) && call_ != nullptr) call_->fail(SQLITE_NOMEM);
  if (text.data() == nullptr) return {};
  return {.type = Value::Type::Text, .data = text.data(), .bytes = text.size() * sizeof(char16_t)};
}

Value IncomingAttachments::wholeJoinedText() { return checked(readJoined()); }

Value IncomingAttachments::joinedText(size_t units) {
  if (joined_.data() == nullptr) withNodeApi([this] { loadJoinedText(); });
  if (units > joined_.size()) return checked({});
  const std::u16string_view text = joined_.substr(0, units);
  joined_.remove_prefix(units);
  return checked(text);
}

Value IncomingAttachments::text(int32_t index) {
  used_ = true;
  std::u16string_view text;
  withNodeApi([&] {
    napi_value string = nullptr;
    if (napi_get_element(env_, array_, index, &string) == napi_ok) text = read(string, text_);
  });
  return checked(text);
}

std::u16string_view IncomingAttachments::read(napi_value string,
                                              engine::SqliteMemory<char16_t>& storage) {
  size_t units = 0;
  if (napi_get_value_string_utf16(env_, string, nullptr, 0, &units) != napi_ok) return {};
  storage = engine::allocate<char16_t>(units + 1);
  outOfMemory_ = !storage;
  if (!storage ||
      napi_get_value_string_utf16(env_, string, storage.get(), units + 1, &units) != napi_ok) {
    return {};
  }
  return {storage.get(), units};
}

std::u16string_view IncomingAttachments::readJoined() {
  napi_value string = array_;
  size_t units = 0;
  const napi_status status =
      napi_get_value_string_utf16(env_, string, shortJoined_.data(), shortJoined_.size(), &units);
  // One unit goes to the terminator, so a string that fills the rest may have been cut.
  if (status == napi_ok && units + 1 < shortJoined_.size()) return {shortJoined_.data(), units};
  if (status != napi_ok && napi_get_element(env_, array_, 0, &string) != napi_ok) return {};
  return read(string, longJoined_);
}

Value IncomingAttachments::blob(int32_t index) {
  used_ = true;
  Value blob;
  withNodeApi([&] {
    napi_value view = nullptr;
    void* data = nullptr;
    size_t bytes = 0;
    if (napi_get_element(env_, array_, index, &view) == napi_ok &&
        napi_get_typedarray_info(env_, view, nullptr, &bytes, &data, nullptr, nullptr) == napi_ok) {
      blob = {.type = Value::Type::Blob, .data = data, .bytes = bytes};
    }
  });
  return blob;
}

// `create` makes the value, and returns whether it could.
template <typename Create>
std::optional<int32_t> OutgoingAttachments::add(Create create) {
  bool added = false;
  keeper_.run(scope_, [&] {
    napi_value value = nullptr;
    added = create(&value) && (array_ != nullptr || napi_create_array(env_, &array_) == napi_ok) &&
            napi_set_element(env_, array_, count_, value) == napi_ok;
  });
  return added ? std::optional(count_++) : std::nullopt;
}

std::optional<int32_t> OutgoingAttachments::addAscii(std::string_view text) {
  return add([&](napi_value* result) {
    return napi_create_string_latin1(env_, text.data(), text.size(), result) == napi_ok;
  });
}

std::optional<int32_t> OutgoingAttachments::addUtf16(std::u16string_view text) {
  return add([&](napi_value* result) {
    return napi_create_string_utf16(env_, text.data(), text.size(), result) == napi_ok;
  });
}

std::optional<int32_t> OutgoingAttachments::addBlob(const void* data, size_t bytes) {
  return add([&](napi_value* result) {
    return napi_create_buffer_copy(env_, bytes, data, nullptr, result) == napi_ok;
  });
}

std::optional<int32_t> OutgoingAttachments::addException() {
  return add([&](napi_value* result) {
    bool pending = false;
    return napi_is_exception_pending(env_, &pending) == napi_ok && pending &&
           napi_get_and_clear_last_exception(env_, result) == napi_ok;
  });
}

}  // namespace forklite::binding
