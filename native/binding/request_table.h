#pragma once

#include <node_api.h>

#include <span>

#include "engine/call.h"

namespace forklite::binding {

struct Request {
  const char* name;
  engine::Call::Handler handler;
  bool needsOpenConnection;
  napi_callback entry;  // Serves it on the JavaScript thread.
};

// Every request of the engine. lib/bridge/addon.ts has the same names.
std::span<const Request> allRequests();

}  // namespace forklite::binding
