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

// Makes `held` live for as long as `holder` does, whatever JavaScript does to either.
inline Napi::Object keepAlive(Napi::Object holder, napi_value held) {
  holder.DefineProperty(Napi::PropertyDescriptor::Value("held", held));
  return holder;
}

}  // namespace forklite::binding
