#include "binding/frame.h"

#include <array>
#include <cstring>
#include <utility>

namespace forklite::binding {
namespace {

constexpr int kCallbacksPerScope = 128;

// The head of an answer that has attachments.
constexpr int32_t kAnswerHasAttachments = 1;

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
  auto staging = environment.takeStaging();
  if (!staging) {
    napi_throw_error(env, "SQLITE_NOMEM", "out of memory");
    return nullptr;
  }

  Frame frame(env, buffer, arguments[0], arguments[1]);
  engine::Call call(*connection, frame, {buffer, frame.request_}, {staging.get(), frame.reply_});
  call.serve(handler);
  std::memcpy(buffer, staging.get(), call.reply().size());
  environment.returnStaging(std::move(staging));
  return frame.reply_.array();
}

Frame::Frame(napi_env env, std::byte* buffer, napi_value dispatch, napi_value attachments)
    : env_(env),
      buffer_(buffer),
      dispatch_(dispatch),
      request_(env, attachments),
      reply_(env, *this, &ScopeKeeper::enterCallScope),
      message_(env, *this, &ScopeKeeper::enterCallbackScope),
      answer_(env, nullptr) {}

engine::ValueWriter Frame::newMessage() {
  if (callbacksInScope_ >= kCallbacksPerScope) enterCallScope();
  message_.reset();
  return {buffer_, message_};
}

bool Frame::deliver(engine::ValueReader& answer) {
  enterCallbackScope();
  napi_value attachments = message_.array();
  const size_t count = attachments == nullptr ? 0 : 1;
  napi_value result = nullptr;
  // Any object will do as the receiver, and this one is at hand.
  if (napi_call_function(env_, dispatch_, dispatch_, count, &attachments, &result) != napi_ok) {
    return false;
  }
  // The scope keeps attachments alive, so it must not outlast the callback that had any.
  const bool heavy = count != 0 || engine::ValueReader::headOf(buffer_) == kAnswerHasAttachments;
  callbacksInScope_ += heavy ? kCallbacksPerScope : 1;
  answer_.reset(result);
  answer = {buffer_, answer_};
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
