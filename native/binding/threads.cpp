#include "binding/threads.h"

#include <array>
#include <cstring>
#include <optional>
#include <thread>
#include <utility>

#include "binding/keeper.h"
#include "binding/parcels.h"
#include "binding/request_table.h"

namespace forklite::binding {
namespace {

int32_t intAt(const Napi::CallbackInfo& info, size_t index) {
  int32_t value = -1;
  napi_get_value_int32(info.Env(), info[index], &value);
  return value;
}

// `env` is null for a ring that was still queued when the bell was taken away.
void announceMail(napi_env env, napi_value /*function*/, void* onMail, void* /*data*/) {
  napi_value function = nullptr;
  if (env == nullptr) return;
  napi_get_reference_value(env, static_cast<napi_ref>(onMail), &function);
  if (function != nullptr) napi_call_function(env, function, function, 0, nullptr, nullptr);
}

void deleteReference(napi_env env, void* reference, void* /*hint*/) {
  napi_delete_reference(env, static_cast<napi_ref>(reference));
}

}  // namespace

std::shared_ptr<Threads> Threads::create(Napi::Env env, std::byte* buffer, Napi::Function onMail) {
  auto threads = std::make_shared<Threads>(env, buffer);
  napi_ref& reference = threads->onMail_;
  if (napi_create_reference(env, onMail, 0, &reference) != napi_ok ||
      napi_create_threadsafe_function(env, nullptr, nullptr, Napi::String::New(env, "forklite"), 0,
                                      1, reference, deleteReference, reference, announceMail,
                                      &threads->bell_) != napi_ok) {
    if (reference != nullptr) napi_delete_reference(env, reference);
    Napi::Error::New(env, "forklite could not start its threads").ThrowAsJavaScriptException();
    return nullptr;
  }
  napi_unref_threadsafe_function(env, threads->bell_);
  threads->mailbox_ = std::make_shared<thread::Mailbox>([bell = threads->bell_] {
    napi_call_threadsafe_function(bell, nullptr, napi_tsfn_nonblocking);
  });
  // Hooks run in reverse, so no thread is left to ring when Node's own hook takes the bell away.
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
    napi_release_threadsafe_function(threads.bell_, napi_tsfn_abort);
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
  DEFINE(addCrew);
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
  for (int32_t id = 0; id < crews_.extent(); ++id) stop(id);
}

void Threads::shutDownCrews() {
  crews_.forEach([](thread::Crew& crew) { crew.shutDown(); });
}

void Threads::stop(int32_t crew) {
  auto removed = crews_.remove(crew);
  // As with any connection of another process, nothing of it may be touched.
  if (!owner_.isThisProcess())
    static_cast<void>(removed.release());  // NOLINT(bugprone-unused-return-value)
}

thread::Crew* Threads::crewOf(const Napi::CallbackInfo& info) const {
  return crews_.find(intAt(info, 0));
}

Napi::Value Threads::hold(const Napi::CallbackInfo& info) {
  const bool on = intAt(info, 0) != 0;
  if (on == std::exchange(holding_, on)) return {};
  (on ? napi_ref_threadsafe_function : napi_unref_threadsafe_function)(env_, bell_);
  (on ? napi_reference_ref : napi_reference_unref)(env_, onMail_, nullptr);
  return {};
}

// The envelope follows the message: the ticket, which is 0 if there is no letter, the kind, the
// worker, and whether the message was lost for lack of memory.
Napi::Value Threads::take(const Napi::CallbackInfo& info) {
  std::array<int32_t, 4> envelope{};
  napi_value companion = nullptr;
  const auto letter = mailbox_->take();
  const bool unpacked = letter && unpack(info.Env(), letter->parcel, buffer_, companion);
  if (!unpacked) {
    const engine::Cell empty{0, engine::kCellBytes};
    std::memcpy(buffer_, &empty, sizeof empty);
  }
  if (letter)
    envelope = {letter->ticket, static_cast<int32_t>(letter->kind), letter->worker,
                unpacked ? 0 : 1};
  std::memcpy(buffer_ + engine::ValueReader::sizeOf(buffer_), envelope.data(), sizeof envelope);
  return {info.Env(), companion};
}

Napi::Value Threads::yield(const Napi::CallbackInfo& /*info*/) {
  std::this_thread::yield();
  return {};
}

Napi::Value Threads::rearm(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), mailbox_->rearm());
}

Napi::Value Threads::addCrew(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  const int32_t id = crews_.add(std::make_unique<thread::Crew>(mailbox_));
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
  thread::Crew* crew = crewOf(info);
  return Napi::Number::New(info.Env(), crew == nullptr ? -1 : crew->addWorker());
}

Napi::Value Threads::removeWorker(const Napi::CallbackInfo& info) {
  if (thread::Crew* crew = crewOf(info)) crew->removeWorker(intAt(info, 1));
  return {};
}

Napi::Value Threads::post(const Napi::CallbackInfo& info) {
  thread::Crew* crew = crewOf(info);
  const auto number = static_cast<size_t>(intAt(info, 3));
  auto parcel = pack(info.Env(), buffer_, info[5]);
  if (crew == nullptr || number >= allRequests().size() || !parcel) return {};
  const Request& request = allRequests()[number];
  thread::Job job{intAt(info, 2), intAt(info, 4), request.handler, request.needsOpenConnection,
                  std::move(*parcel)};
  return Napi::Boolean::New(info.Env(), crew->post(intAt(info, 1), std::move(job)));
}

Napi::Value Threads::cancel(const Napi::CallbackInfo& info) {
  thread::Crew* crew = crewOf(info);
  return Napi::Boolean::New(info.Env(), crew != nullptr && crew->cancel(intAt(info, 1)));
}

Napi::Value Threads::interrupt(const Napi::CallbackInfo& info) {
  if (thread::Crew* crew = crewOf(info)) crew->interrupt();
  return {};
}

Napi::Value Threads::answer(const Napi::CallbackInfo& info) {
  std::optional<thread::Parcel> answer;
  if (!info[2].IsUndefined()) {
    answer = pack(info.Env(), buffer_, info[2]);
    // The engine reports a missing attachment as SQLITE_NOMEM.
    if (!answer) answer.emplace().setMessage(buffer_);
  }
  if (thread::Crew* crew = crewOf(info)) crew->answer(intAt(info, 1), std::move(answer));
  return {};
}

Napi::Value Threads::statistics(const Napi::CallbackInfo& info) {
  thread::Crew* crew = crewOf(info);
  if (crew == nullptr) return {};
  const auto [jobs, queue, lock] = crew->statistics(intAt(info, 1));
  const std::array figures{
      static_cast<double>(jobs), queue[0], queue[1], queue[2], lock[0], lock[1], lock[2]};
  auto result = Napi::Float64Array::New(info.Env(), figures.size());
  if (!result.IsEmpty()) std::memcpy(result.Data(), figures.data(), sizeof figures);
  return result;
}

}  // namespace forklite::binding
