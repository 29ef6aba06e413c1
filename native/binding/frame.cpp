#include "binding/frame.h"

#include <array>
#include <cstring>
#include <utility>

namespace forklite::binding {
namespace {

constexpr int kCallbacksPerScope = 128;

void replyNotOwned(std::byte* buffer) {
  const engine::Cell head{engine::Reply::kNotOwned, engine::kCellBytes};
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
  // This is V8's own error, because whatever copes with that copes with this.
  if (environment.stackReserve().reached()) {
    napi_throw_range_error(env, nullptr, "Maximum call stack size exceeded");
    return nullptr;
  }
  auto staging = environment.takeStaging();
  if (!staging) {
    napi_throw_error(env, "SQLITE_NOMEM", "out of memory");
    return nullptr;
  }

  Frame frame(env, buffer, connection->owner(), arguments[0], arguments[1]);
  engine::Call call(*connection, frame);
  frame.request_.reportTo(call);
  call.request().begin(buffer, frame.request_);
  call.reply().begin(staging.get(), frame.reply_);
  if (!frame.escape_.run([&] { call.serve(handler); })) {
    replyNotOwned(buffer);
    return nullptr;
  }
  std::memcpy(buffer, staging.get(), call.reply().size());
  environment.returnStaging(std::move(staging));
  frame.enterCallScope();
  return frame.reply_.companion(call.reply().window());
}

Frame::Frame(napi_env env, std::byte* buffer, const process::Owner& owner, napi_value dispatch,
             napi_value attachments)
    : env_(env),
      buffer_(buffer),
      owner_(owner),
      dispatch_(dispatch),
      request_(env, attachments),
      reply_(env, *this, &ScopeKeeper::enterCallScope),
      message_(env, *this, &ScopeKeeper::enterCallbackScope),
      answer_(env, nullptr) {}

void Frame::beginMessage(engine::ValueWriter& message) {
  // The scope keeps attachments alive, so it must not outlast a callback that had any.
  if (++callbacksInScope_ > kCallbacksPerScope || !message_.empty() || answer_.used()) {
    enterCallScope();
    message_.reset();
  }
  message.begin(buffer_, message_);
}

bool Frame::deliver(const engine::ValueWriter& message, engine::ValueReader& answer) {
  enterCallbackScope();
  napi_value companion = message_.companion(message.window());
  const size_t count = companion == nullptr ? 0 : 1;
  napi_value result = nullptr;
  // Any object will do as the receiver, and this one is at hand.
  const napi_status status =
      napi_call_function(env_, dispatch_, dispatch_, count, &companion, &result);
  // The callback may have forked. An exception that it threw stays pending, and reaches the caller.
  if (!owner_.isThisProcess()) escape_.take();
  if (status != napi_ok) return false;
  answer_.reset(result);
  answer.begin(buffer_, answer_);
  return true;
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
