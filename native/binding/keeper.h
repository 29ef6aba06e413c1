#pragma once

#include <napi.h>

#include <utility>

namespace forklite::binding {

// An object that calls `release` once it is garbage, or when `env` is torn down. An external would
// do, but Node leaks a record for each one that is alive when a worker ends.
template <typename Release>
Napi::Object makeKeeper(Napi::Env env, Release release) {
  const auto keeper = Napi::Object::New(env);
  keeper.AddFinalizer([release = std::move(release)](Napi::Env, void*) { release(); },
                      static_cast<void*>(nullptr));
  return keeper;
}

}  // namespace forklite::binding
