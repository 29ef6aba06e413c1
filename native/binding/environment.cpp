#include "binding/environment.h"

#include <cstdlib>
#include <mutex>
#include <utility>

#include "binding/keeper.h"
#include "engine/values/value_format.h"

namespace forklite::binding {
namespace {

// Heads the list of this thread's environments. It has several when a test runner loads the addon
// again. A container would not do: thread-local destructors run before atexit handlers.
thread_local Environment* newestEnvironment = nullptr;

#ifdef _WIN32
constexpr bool kExitKillsThreadsFirst = true;
#else
constexpr bool kExitKillsThreadsFirst = false;
#endif

// A function that JavaScript had made would keep its realm for ever.
template <void (*listener)()>
void listenForExit(Napi::Env env) {
  const auto onExit = [](const Napi::CallbackInfo& info) {
    // Programs also emit this event by hand.
    Napi::Value exiting;
    if (info.This().As<Napi::Object>().Get("_exiting").UnwrapTo(&exiting) &&
        !exiting.StrictEquals(Napi::Boolean::New(info.Env(), false))) {
      listener();
    }
  };
  Napi::Value process;
  Napi::Value on;
  if (env.Global().Get("process").UnwrapTo(&process) && process.IsObject() &&
      process.As<Napi::Object>().Get("on").UnwrapTo(&on) && on.IsFunction()) {
    on.As<Napi::Function>().Call(
        process, {Napi::String::New(env, "exit"), Napi::Function::New(env, onExit)});
  }
}

}  // namespace

Environment& Environment::create(Napi::Env env, Napi::ArrayBuffer buffer) {
  const auto environment = std::make_shared<Environment>(static_cast<std::byte*>(buffer.Data()));
  // The finalizer is its only owner. A reference from here would keep the buffer's realm for ever.
  const auto keeper = makeKeeper(env, [environment] { environment->disposeAll(); });
  environment->keeper_ = Napi::Weak(keepAlive(keeper, buffer));

  static std::once_flag once;
  std::call_once(once, [] { std::atexit(closeAllAtExit); });
  return *environment;
}

Environment::Environment(std::byte* buffer)
    : buffer_(buffer), older_(std::exchange(newestEnvironment, this)) {}

Environment::~Environment() {
  Environment** link = &newestEnvironment;
  while (*link != nullptr && *link != this) link = &(*link)->older_;
  if (*link == this) *link = older_;
  disposeAll();
}

Napi::Value Environment::addConnection(Napi::Env env, engine::ReopenState reopenState) {
  auto connection = std::make_unique<engine::Connection>(std::move(reopenState));
  const auto pid = static_cast<double>(connection->owner().pid());
  const int32_t id = connections_.add(std::move(connection));
  // At teardown Node runs finalizers in no particular order, so the environment may be gone.
  const auto keeper = makeKeeper(env, [environment = weak_from_this(), id] {
    if (const auto alive = environment.lock()) alive->dispose(id);
  });
  auto result = Napi::Object::New(env);
  result.Set("id", id);
  result.Set("pid", pid);
  result.Set("keeper", keeper);
  return result;
}

Napi::Value Environment::startThreads(Napi::Env env, Napi::Function onMessages) {
  // Windows runs a library's atexit handlers only after it has killed the other threads, in the
  // middle of whatever they were doing.
  static thread_local bool listening = false;
  if (kExitKillsThreadsFirst && !std::exchange(listening, true)) listenForExit<endAllThreads>(env);
  auto threads = Threads::create(env, buffer_, onMessages);
  if (!threads) return {};
  return threads_.emplace_back(std::move(threads))->functions(env, keeper());
}

engine::SqliteMemory<std::byte> Environment::takeStaging() {
  return staging_ ? std::move(staging_) : engine::allocate<std::byte>(engine::kBufferBytes);
}

// process.exit() skips Node's teardown of the main thread, which would leave each WAL behind.
void Environment::closeAllAtExit() {
  for (Environment* each = newestEnvironment; each != nullptr; each = each->older_) {
    each->disposeAll();
  }
}

void Environment::endAllThreads() {
  for (Environment* each = newestEnvironment; each != nullptr; each = each->older_) {
    for (const auto& threads : each->threads_) threads->shutDownWorkerGroups();
  }
}

void Environment::disposeAll() {
  for (const auto& threads : threads_) threads->stopAll();
  for (int32_t id = 0; id < connections_.extent(); ++id) dispose(id);
}

void Environment::dispose(int32_t id) {
  auto connection = connections_.remove(id);
  // Closing another process's connection would roll back its work and delete its WAL. And when a
  // callback calls process.exit(), SQLite's frames are still on the stack.
  if (connection && (!connection->owner().isThisProcess() || connection->depth() > 0)) {
    static_cast<void>(connection.release());  // NOLINT(bugprone-unused-return-value)
  }
}

}  // namespace forklite::binding
