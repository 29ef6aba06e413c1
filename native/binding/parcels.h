// Between the value buffer with its companion, and parcels.
#pragma once

#include <node_api.h>

#include <cstddef>
#include <optional>

#include "thread/parcel.h"

namespace forklite::binding {

// Both fail only when memory has run out.
std::optional<thread::Parcel> pack(napi_env env, const std::byte* buffer, napi_value companion);
bool unpack(napi_env env, const thread::Parcel& parcel, std::byte* buffer, napi_value& companion);

}  // namespace forklite::binding
