#pragma once

#include <node_api.h>

#include <cstdint>
#include <optional>

#include "binding/attachments.h"
#include "binding/environment.h"
#include "engine/call.h"
#include "engine/host.h"
#include "process/escape.h"
#include "process/ownership.h"

namespace forklite::binding {

// The JavaScript side of one synchronous call: `addon[request](dispatch, attachments)`.
// This is the hot path, so it uses the C interface throughout.
class Frame final : public engine::Host, public ScopeKeeper {
 public:
  enum class Needs : uint8_t { OpenConnection, UnopenedConnection };

  // Serves the request in the shared buffer, and leaves the reply there. Returns its companion.
  static napi_value serve(napi_env env, napi_callback_info info, engine::Call::Handler handler,
                          Needs needs);

  Frame(const Frame&) = delete;
  Frame& operator=(const Frame&) = delete;

  void beginMessage(engine::ValueWriter& message) override;
  bool deliver(const engine::ValueWriter& message, engine::ValueReader& answer) override;
  std::optional<int32_t> takeException() override;

  void enterCallScope() override;
  void enterCallbackScope() override;

 private:
  Frame(napi_env env, std::byte* buffer, const process::Owner& owner, napi_value dispatch,
        napi_value attachments);
  ~Frame() { Frame::enterCallScope(); }

  napi_env env_;
  std::byte* buffer_;
  const process::Owner& owner_;
  process::Escape escape_;
  napi_value dispatch_;
  IncomingAttachments request_;
  OutgoingAttachments reply_;
  OutgoingAttachments message_;
  IncomingAttachments answer_;

  // Opening a handle scope allocates, so many callbacks share one.
  napi_handle_scope callbackScope_ = nullptr;
  int callbacksInScope_ = 0;
};

}  // namespace forklite::binding
