#pragma once

#include <node_api.h>

#include <cstdint>
#include <optional>
#include <string_view>

#include "binding/attachments.h"
#include "binding/environment.h"
#include "engine/call.h"
#include "engine/host.h"
#include "process/escape.h"
#include "process/fiber.h"
#include "process/ownership.h"

namespace forklite::binding {

// The JavaScript side of one synchronous call: `addon[request](dispatch, attachments)`.
// This is the hot path, so it uses the C interface throughout.
//
// The engine runs either right here, and then calls `dispatch` for each callback, or on the fiber.
// Then only the first callback is a call. `dispatch` loops over the others, each of which is a
// return from resume(). See adr/0011-fiber.md.
class Frame final : public engine::Host, public ScopeKeeper {
 public:
  enum class Needs : uint8_t { OpenConnection, UnopenedConnection };

  // Serves the request in the shared buffer, and leaves the reply there. Returns its side data.
  static napi_value serve(napi_env env, napi_callback_info info, engine::Call::Handler handler,
                          Needs needs);

  // `addon.resume(attachments)` gives the fiber the answer in the shared buffer. It returns the
  // side data of the next callback's message, or null if `dispatch` has to return.
  static napi_value resume(napi_env env, napi_callback_info info);

  Frame(const Frame&) = delete;
  Frame& operator=(const Frame&) = delete;

  void beginMessage(engine::ValueWriter& message) override;
  bool deliver(const engine::ValueWriter& message, engine::Answer& answer) override;
  void post(const engine::ValueWriter& message, engine::Answer& answer) override;
  void await() override;
  std::optional<int32_t> takeException() override;

 private:
  // Why the fiber has stopped.
  enum class Stop : uint8_t { Callback, Task, End };

  Frame(napi_env env, Environment& environment, const process::Owner& owner, process::Fiber* fiber,
        napi_value dispatch, napi_value attachments);
  ~Frame() { enterCallScope(); }

  // Both return false in a child that a callback has forked.
  bool runHere(engine::Call& call, engine::Call::Handler handler);
  bool runOnFiber(engine::Call& call, engine::Call::Handler handler);

  bool callDispatch(std::string_view window);
  void loopInDispatch();
  bool continueWith(napi_value answer);
  void runTask(const Task& task) override;
  void runHere(const Task& task);
  void enterCallScope();
  void enterCallbackScope();

  napi_env env_;
  Environment& environment_;
  std::byte* buffer_;
  const process::Owner& owner_;
  napi_value dispatch_;

  process::Fiber* fiber_;  // Null if the engine runs here.
  Stop stop_ = Stop::End;
  engine::Answer* awaited_ = nullptr;
  bool looping_ = false;  // While this is true, the handle scope is resume()'s.
  std::string_view window_;
  const Task* task_ = nullptr;

  // Opening a handle scope allocates, so many callbacks share one.
  napi_handle_scope callbackScope_ = nullptr;
  int callbacksInScope_ = 0;

  OutgoingAttachments reply_;
  OutgoingAttachments message_;
  IncomingAttachments answer_;
  IncomingAttachments request_;
  process::Escape escape_;
};

}  // namespace forklite::binding
