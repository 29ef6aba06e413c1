// Copies between the value buffer with its side data, and messages that can change threads.
#pragma once

#include <node_api.h>

#include <cstddef>
#include <optional>

#include "thread/message.h"

namespace forklite::binding {

// Both fail only when memory has run out.
std::optional<thread::Message> pack(napi_env env, const std::byte* buffer, napi_value sideData);
bool unpack(napi_env env, const thread::Message& message, std::byte* buffer, napi_value& sideData);

}  // namespace forklite::binding
