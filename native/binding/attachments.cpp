#include "binding/attachments.h"

namespace forklite::binding {

using engine::Value;

Value IncomingAttachments::text(int32_t index) {
  used_ = true;
  napi_value string = nullptr;
  size_t units = 0;
  if (napi_get_element(env_, array_, index, &string) != napi_ok ||
      napi_get_value_string_utf16(env_, string, nullptr, 0, &units) != napi_ok) {
    return {};
  }
  text_ = engine::allocate<char16_t>(units + 1);
  if (!text_ ||
      napi_get_value_string_utf16(env_, string, text_.get(), units + 1, &units) != napi_ok) {
    return {};
  }
  return {.type = Value::Type::Text, .data = text_.get(), .bytes = units * sizeof(char16_t)};
}

Value IncomingAttachments::blob(int32_t index) {
  used_ = true;
  napi_value view = nullptr;
  void* data = nullptr;
  size_t bytes = 0;
  if (napi_get_element(env_, array_, index, &view) != napi_ok ||
      napi_get_typedarray_info(env_, view, nullptr, &bytes, &data, nullptr, nullptr) != napi_ok) {
    return {};
  }
  return {.type = Value::Type::Blob, .data = data, .bytes = bytes};
}

template <typename Create>
std::optional<int32_t> OutgoingAttachments::add(Create create) {
  (keeper_.*enterScope_)();
  napi_value value = nullptr;
  if (create(&value) != napi_ok ||
      (array_ == nullptr && napi_create_array(env_, &array_) != napi_ok) ||
      napi_set_element(env_, array_, count_, value) != napi_ok) {
    return std::nullopt;
  }
  return count_++;
}

std::optional<int32_t> OutgoingAttachments::addAscii(std::string_view text) {
  return add([&](napi_value* result) {
    return napi_create_string_latin1(env_, text.data(), text.size(), result);
  });
}

std::optional<int32_t> OutgoingAttachments::addUtf16(std::u16string_view text) {
  return add([&](napi_value* result) {
    return napi_create_string_utf16(env_, text.data(), text.size(), result);
  });
}

std::optional<int32_t> OutgoingAttachments::addBlob(const void* data, size_t bytes) {
  return add([&](napi_value* result) {
    return napi_create_buffer_copy(env_, bytes, data, nullptr, result);
  });
}

std::optional<int32_t> OutgoingAttachments::addException() {
  bool pending = false;
  if (napi_is_exception_pending(env_, &pending) != napi_ok || !pending) return std::nullopt;
  return add([&](napi_value* result) { return napi_get_and_clear_last_exception(env_, result); });
}

}  // namespace forklite::binding
