#include "binding/threads.h"

#include <array>
#include <cstring>
#include <optional>
#include <thread>
#include <utility>

#include "binding/keeper.h"
#include "binding/messages.h"
#include "binding/request_table.h"

namespace forklite::binding {
namespace {

int32_t intAt(const Napi::CallbackInfo& info, size_t index) {
  int32_t value = -1;
  napi_get_value_int32(info.Env(), info[index], &value);
  return value;
}

// `env` is null for a call that was still queued when the notifier was released.
void announceMessages(napi_env env, napi_value /*function*/, void* onMessages, void* /*data*/) {
  napi_value function = nullptr;
  if (env == nullptr) return;
  napi_get_reference_value(env, static_cast<napi_ref>(onMessages), &function);
  if (function != nullptr) napi_call_function(env, function, function, 0, nullptr, nullptr);
}

void deleteReference(napi_env env, void* reference, void* /*hint*/) {
  napi_delete_reference(env, static_cast<napi_ref>(reference));
}

}  // namespace

std::shared_ptr<Threads> Threads::create(Napi::Env env, std::byte* buffer,
                                         Napi::Function onMessages) {
  auto threads = std::make_shared<Threads>(env, buffer);
  napi_ref& reference = threads->onMessages_;
  if (napi_create_reference(env, onMessages, 0, &reference) != napi_ok ||
      napi_create_threadsafe_function(env, nullptr, nullptr, Napi::String::New(env, "forklite"), 0,
                                      1, reference, deleteReference, reference, announceMessages,
                                      &threads->notifier_) != napi_ok) {
    if (reference != nullptr) napi_delete_reference(env, reference);
    Napi::Error::New(env, "forklite could not start its threads").ThrowAsJavaScriptException();
    return nullptr;
  }
  napi_unref_threadsafe_function(env, threads->notifier_);
  threads->mailbox_ = std::make_shared<thread::Mailbox>([notifier = threads->notifier_] {
    napi_call_threadsafe_function(notifier, nullptr, napi_tsfn_nonblocking);
  });
  // Hooks run in reverse, so no thread is left to notify when Node's own hook releases the
  // notifier.
  napi_add_env_cleanup_hook(env, shutDown, threads.get());
  return threads;
}

Threads::~Threads() {
  if (!mailbox_) return;
  napi_remove_env_cleanup_hook(env_, shutDown, this);
  shutDown(this);
}

void Threads::shutDown(void* self) {
  auto& threads = *static_cast<Threads*>(self);
  threads.stopAll();
  threads.mailbox_ = nullptr;
  if (threads.owner_.isThisProcess())
    napi_release_threadsafe_function(threads.notifier_, napi_tsfn_abort);
}

template <Napi::Value (Threads::*method)(const Napi::CallbackInfo&)>
Napi::Value Threads::call(const Napi::CallbackInfo& info) {
  auto& threads = *static_cast<Threads*>(info.Data());
  // A child has none of the threads, and any of their mutexes may be locked for ever.
  if (!threads.owner_.isThisProcess() || !threads.mailbox_) return {};
  return (threads.*method)(info);
}

Napi::Object Threads::functions(Napi::Env env, Napi::Object keeper) {
  auto functions = Napi::Object::New(env);
  const auto define = [&](const char* name, napi_value value) {
    functions.DefineProperty(Napi::PropertyDescriptor::Value(name, value));
  };
#define DEFINE(name) \
  define(#name, keepAlive(Napi::Function::New<call<&Threads::name>>(env, #name, this), keeper))
  DEFINE(hold);
  DEFINE(take);
  DEFINE(yield);
  DEFINE(rearm);
  DEFINE(addWorkerGroup);
  DEFINE(addWorker);
  DEFINE(removeWorker);
  DEFINE(post);
  DEFINE(cancel);
  DEFINE(interrupt);
  DEFINE(answer);
  DEFINE(statistics);
#undef DEFINE
  auto numbers = Napi::Object::New(env);
  for (int32_t number = 0; const Request& request : allRequests()) {
    numbers.DefineProperty(
        Napi::PropertyDescriptor::Value(request.name, Napi::Number::New(env, number++)));
  }
  define("requestNumbers", numbers);
  return functions;
}

void Threads::stopAll() {
  for (int32_t id = 0; id < workerGroups_.extent(); ++id) stop(id);
}

void Threads::shutDownWorkerGroups() {
  workerGroups_.forEach([](thread::WorkerGroup& workerGroup) { workerGroup.shutDown(); });
}

void Threads::stop(int32_t workerGroup) {
  auto removed = workerGroups_.remove(workerGroup);
  // As with any connection of another process, nothing of it may be touched.
  if (!owner_.isThisProcess())
    static_cast<void>(removed.release());  // NOLINT(bugprone-unused-return-value)
}

thread::WorkerGroup* Threads::workerGroupOf(const Napi::CallbackInfo& info) const {
  return workerGroups_.find(intAt(info, 0));
}

Napi::Value Threads::hold(const Napi::CallbackInfo& info) {
  const bool on = intAt(info, 0) != 0;
  if (on == std::exchange(holding_, on)) return {};
  (on ? napi_ref_threadsafe_function : napi_unref_threadsafe_function)(env_, notifier_);
  (on ? napi_reference_ref : napi_reference_unref)(env_, onMessages_, nullptr);
  return {};
}

// The header follows the message: the ticket, which is 0 if there is no message, the kind, the
// worker, and whether the message was lost for lack of memory.
Napi::Value Threads::take(const Napi::CallbackInfo& info) {
  std::array<int32_t, 4> header{};
  napi_value sideData = nullptr;
  const auto envelope = mailbox_->take();
  const bool unpacked = envelope && unpack(info.Env(), envelope->message, buffer_, sideData);
  if (!unpacked) {
    const engine::Cell empty{0, engine::kCellBytes};
    std::memcpy(buffer_, &empty, sizeof empty);
  }
  if (envelope)
    header = {envelope->ticket, static_cast<int32_t>(envelope->kind), envelope->worker,
              unpacked ? 0 : 1};
  std::memcpy(buffer_ + engine::ValueReader::sizeOf(buffer_), header.data(), sizeof header);
  return {info.Env(), sideData};
}

Napi::Value Threads::yield(const Napi::CallbackInfo& /*info*/) {
  std::this_thread::yield();
  return {};
}

Napi::Value Threads::rearm(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), mailbox_->rearm());
}

Napi::Value Threads::addWorkerGroup(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  const int32_t id = workerGroups_.add(std::make_unique<thread::WorkerGroup>(mailbox_));
  const auto keeper = makeKeeper(env, [threads = weak_from_this(), id] {
    if (const auto alive = threads.lock()) alive->stop(id);
  });
  auto result = Napi::Object::New(env);
  result.Set("id", id);
  result.Set("pid", static_cast<double>(owner_.pid()));
  result.Set("keeper", keeper);
  return result;
}

Napi::Value Threads::addWorker(const Napi::CallbackInfo& info) {
  thread::WorkerGroup* workerGroup = workerGroupOf(info);
  return Napi::Number::New(info.Env(), workerGroup == nullptr ? -1 : workerGroup->addWorker());
}

Napi::Value Threads::removeWorker(const Napi::CallbackInfo& info) {
  if (thread::WorkerGroup* workerGroup = workerGroupOf(info))
    workerGroup->removeWorker(intAt(info, 1));
  return {};
}

Napi::Value Threads::post(const Napi::CallbackInfo& info) {
  thread::WorkerGroup* workerGroup = workerGroupOf(info);
  const auto number = static_cast<size_t>(intAt(info, 3));
  auto message = pack(info.Env(), buffer_, info[5]);
  if (workerGroup == nullptr || number >= allRequests().size() || !message) return {};
  const Request& request = allRequests()[number];
  thread::Job job{intAt(info, 2), intAt(info, 4), request.handler, request.needsOpenConnection,
                  std::move(*message)};
  return Napi::Boolean::New(info.Env(), workerGroup->post(intAt(info, 1), std::move(job)));
}

Napi::Value Threads::cancel(const Napi::CallbackInfo& info) {
  thread::WorkerGroup* workerGroup = workerGroupOf(info);
  return Napi::Boolean::New(info.Env(),
                            workerGroup != nullptr && workerGroup->cancel(intAt(info, 1)));
}

Napi::Value Threads::interrupt(const Napi::CallbackInfo& info) {
  if (thread::WorkerGroup* workerGroup = workerGroupOf(info)) workerGroup->interrupt();
  return {};
}

Napi::Value Threads::answer(const Napi::CallbackInfo& info) {
  std::optional<thread::Message> answer;
  if (!info[2].IsUndefined()) {
    answer = pack(info.Env(), buffer_, info[2]);
    // The engine reports a missing attachment as SQLITE_NOMEM.
    if (!answer) answer.emplace().setCells(buffer_);
  }
  if (thread::WorkerGroup* workerGroup = workerGroupOf(info))
    workerGroup->answer(intAt(info, 1), std::move(answer));
  return {};
}

Napi::Value Threads::statistics(const Napi::CallbackInfo& info) {
  thread::WorkerGroup* workerGroup = workerGroupOf(info);
  if (workerGroup == nullptr) return {};
  const auto [jobs, queue, lock] = workerGroup->statistics(intAt(info, 1));
  const std::array figures{
      static_cast<double>(jobs), queue[0], queue[1], queue[2], lock[0], lock[1], lock[2]};
  auto result = Napi::Float64Array::New(info.Env(), figures.size());
  if (!result.IsEmpty()) std::memcpy(result.Data(), figures.data(), sizeof figures);
  return result;
}

}  // namespace forklite::binding
