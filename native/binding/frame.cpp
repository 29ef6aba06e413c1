#include "binding/frame.h"

#include <array>
#include <cstring>
#include <utility>

#include "engine/scoped_value.h"
#include "sqlite/deferral.h"

namespace forklite::binding {
namespace {

constexpr int kCallbacksPerScope = 128;

void replyNotOwned(std::byte* buffer) {
  const engine::Cell head{Reply::kNotOwned, engine::kCellBytes};
  std::memcpy(buffer, &head, sizeof head);
}

}  // namespace

napi_value Frame::serve(napi_env env, napi_callback_info info, engine::Call::Handler handler,
                        Needs needs) {
  std::array<napi_value, 2> arguments{};
  size_t count = arguments.size();
  void* data = nullptr;
  if (napi_get_cb_info(env, info, &count, arguments.data(), nullptr, &data) != napi_ok) {
    return nullptr;
  }
  auto& environment = *static_cast<Environment*>(data);
  std::byte* const buffer = environment.buffer();

  engine::Connection* connection = environment.find(engine::ValueReader::headOf(buffer));
  if (connection != nullptr && !connection->owner().isThisProcess()) {
    replyNotOwned(buffer);
    return nullptr;
  }
  if (connection == nullptr ||
      (connection->handle() != nullptr) != (needs == Needs::OpenConnection)) {
    napi_throw_type_error(env, "FORKLITE_CLOSED", "The database connection is not open");
    return nullptr;
  }
  const process::StackReserve& reserve = environment.stackReserve();
  const bool isFaster = connection->callbackKinds().areFasterOnFiber() && forklite_can_defer();
  process::Fiber* fiber = isFaster || reserve.isShort() ? environment.fiber() : nullptr;
  // This is V8's own error, because whatever copes with that copes with this.
  if (fiber == nullptr ? reserve.reached() : !fiber->hasRoom()) {
    napi_throw_range_error(env, nullptr, "Maximum call stack size exceeded");
    return nullptr;
  }
  auto staging = environment.takeStaging();
  if (!staging) {
    napi_throw_error(env, "SQLITE_NOMEM", "out of memory");
    return nullptr;
  }

  Frame frame(env, environment, connection->owner(), fiber, arguments[0], arguments[1]);
  engine::Call call(*connection, frame);
  frame.request_.reportTo(call);
  call.request().begin(buffer, frame.request_);
  call.reply().begin(staging.get(), frame.reply_);
  if (!(fiber == nullptr ? frame.runHere(call, handler) : frame.runOnFiber(call, handler))) {
    replyNotOwned(buffer);
    return nullptr;
  }
  std::memcpy(buffer, staging.get(), call.reply().size());
  environment.returnStaging(std::move(staging));
  frame.enterCallScope();
  return frame.reply_.sideData(call.reply().window());
}

Frame::Frame(napi_env env, Environment& environment, const process::Owner& owner,
             process::Fiber* fiber, napi_value dispatch, napi_value attachments)
    : Host(fiber != nullptr && forklite_can_defer() ? fiber->stacks() : nullptr),
      env_(env),
      environment_(environment),
      buffer_(environment.buffer()),
      owner_(owner),
      dispatch_(dispatch),
      fiber_(fiber),
      reply_(env, *this, Scope::Call),
      message_(env, *this, Scope::Callback),
      answer_(env, nullptr, fiber == nullptr ? nullptr : this),
      request_(env, attachments, fiber == nullptr ? nullptr : this) {}

bool Frame::runHere(engine::Call& call, engine::Call::Handler handler) {
  return escape_.run([&] { call.serve(handler); });
}

// A forked child leaves SQLite's frames by never resuming them.
bool Frame::runOnFiber(engine::Call& call, engine::Call::Handler handler) {
  auto work = [&] {
    call.serve(handler);
    stop_ = Stop::End;
  };
  fiber_->start([](void* self) { (*static_cast<decltype(work)*>(self))(); }, &work);
  while (stop_ != Stop::End) {
    if (stop_ == Stop::Task) {
      runHere(*task_);
    } else {
      loopInDispatch();
      if (!owner_.isThisProcess()) {
        fiber_->abandon();
        return false;
      }
      // Then the fiber has gone on to something that resume() could not do.
      if (stop_ != Stop::Callback) continue;
    }
    fiber_->resume();
  }
  return true;
}

void Frame::beginMessage(engine::ValueWriter& message) {
  if (fiber_ == nullptr) {
    // The scope keeps attachments alive, so it must not outlast a callback that had any.
    if (++callbacksInScope_ > kCallbacksPerScope || !message_.empty() || answer_.used()) {
      enterCallScope();
    }
  }
  message_.reset();
  message.begin(buffer_, message_);
}

bool Frame::deliver(const engine::ValueWriter& message, engine::Answer& answer) {
  if (fiber_ != nullptr) {
    post(message, answer);
    forklite_leave(fiber_->stacks());
    await();
    return answer.arrived;
  }
  if (!callDispatch(message.window())) return false;
  answer.begin(buffer_, answer_);
  return true;
}

void Frame::post(const engine::ValueWriter& message, engine::Answer& answer) {
  window_ = message.window();
  answer.arrived = false;
  awaited_ = &answer;
  stop_ = Stop::Callback;
  fiber_->beginSuspending();
}

// Before its answer, the fiber is entered for each request that the callback makes.
void Frame::await() { fiber_->endSuspending(); }

bool Frame::callDispatch(std::string_view window) {
  enterCallbackScope();
  napi_value sideData = message_.sideData(window);
  const size_t count = sideData == nullptr ? 0 : 1;
  napi_value result = nullptr;
  // Any object will do as the receiver, and this one is at hand.
  const napi_status status =
      napi_call_function(env_, dispatch_, dispatch_, count, &sideData, &result);
  // The callback may have forked. An exception that it threw stays pending, and reaches the caller.
  if (!owner_.isThisProcess()) escape_.take();
  answer_.reset(result);
  return status == napi_ok;
}

// If the fiber still waits for an answer afterwards, JavaScript has thrown or been terminated.
void Frame::loopInDispatch() {
  enterCallbackScope();
  std::array<napi_value, 2> arguments{message_.sideData(window_)};
  if (arguments[0] == nullptr) napi_get_undefined(env_, arguments.data());
  napi_get_boolean(env_, true, &arguments[1]);
  {
    const engine::ScopedValue paused(environment_.pausedFrame(), this);
    const engine::ScopedValue looping(looping_, true);
    napi_call_function(env_, dispatch_, dispatch_, arguments.size(), arguments.data(), nullptr);
  }
  enterCallScope();
}

// Returns true at the next callback.
FORKLITE_INLINE bool Frame::continueWith(napi_value answer) {
  answer_.reset(answer);
  if (engine::ValueReader::startsWithJoinedText(buffer_)) answer_.loadJoinedText();
  awaited_->begin(buffer_, answer_);
  awaited_->arrived = true;
  fiber_->resume();
  while (stop_ == Stop::Task && task_->scope != Scope::Call) [[unlikely]] {
    runHere(*task_);
    fiber_->resume();
  }
  return stop_ == Stop::Callback;
}

napi_value Frame::resume(napi_env env, napi_callback_info info) {
  napi_value answer = nullptr;
  size_t count = 1;
  void* data = nullptr;
  napi_get_cb_info(env, info, &count, &answer, nullptr, &data);
  Frame* const frame = static_cast<Environment*>(data)->pausedFrame();
  if (frame != nullptr && frame->stop_ == Stop::Callback && frame->owner_.isThisProcess() &&
      frame->continueWith(answer)) {
    return frame->message_.sideData(frame->window_);
  }
  napi_value null = nullptr;
  napi_get_null(env, &null);
  return null;
}

void Frame::runTask(const Task& task) {
  if (fiber_ == nullptr) return runHere(task);
  task_ = &task;
  stop_ = Stop::Task;
  fiber_->beginSuspending();
  forklite_leave(fiber_->stacks());
}

void Frame::runHere(const Task& task) {
  if (task.scope == Scope::Call) enterCallScope();
  if (task.scope == Scope::Callback && !looping_) enterCallbackScope();
  task.function(task.argument);
}

std::optional<int32_t> Frame::takeException() { return reply_.addException(); }

void Frame::enterCallScope() {
  if (callbackScope_ == nullptr) return;
  napi_close_handle_scope(env_, std::exchange(callbackScope_, nullptr));
  callbacksInScope_ = 0;
}

void Frame::enterCallbackScope() {
  if (callbackScope_ == nullptr) napi_open_handle_scope(env_, &callbackScope_);
}

}  // namespace forklite::binding
