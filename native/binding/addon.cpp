// The addon's exports. lib/bridge/addon.ts declares the same surface.
#include <napi.h>
#include <sqlite3.h>

#include <string>

#include "binding/environment.h"
#include "binding/frame.h"
#include "binding/keeper.h"
#include "binding/request_table.h"
#include "process/ownership.h"
#include "wal/shortcuts.h"

static_assert(SQLITE_VERSION_NUMBER >= 3051003, "SQLite before 3.51.3 can corrupt WAL databases");

namespace forklite::binding {
namespace {

Environment& environmentOf(const Napi::CallbackInfo& info) {
  return *static_cast<Environment*>(info.Data());
}

// The connection that the first argument names. It may be another process's: only our own
// records of it are read.
engine::Connection* namedConnection(const Napi::CallbackInfo& info) {
  if (!info[0].IsNumber()) return nullptr;
  return environmentOf(info).find(info[0].As<Napi::Number>().Int32Value());
}

Napi::Value addConnection(const Napi::CallbackInfo& info) {
  engine::Connection* predecessor = namedConnection(info);
  return environmentOf(info).addConnection(
      info.Env(), predecessor == nullptr ? engine::ReopenState() : predecessor->reopenState());
}

Napi::Value startThreads(const Napi::CallbackInfo& info) {
  if (!info[0].IsFunction()) return {};
  return environmentOf(info).startThreads(info.Env(), info[0].As<Napi::Function>());
}

Napi::Value isWritable(const Napi::CallbackInfo& info) {
  const engine::Connection* connection = namedConnection(info);
  return Napi::Boolean::New(info.Env(), connection != nullptr && connection->owner().writable());
}

// Making all of these functions at once would take as long as loading the addon.
Napi::Value createEntry(const Napi::CallbackInfo& info) {
  if (!info[0].IsString()) return {};
  const std::string name = info[0].As<Napi::String>().Utf8Value();
  for (const Request& request : allRequests()) {
    if (name != request.name) continue;
    napi_value function = nullptr;
    napi_create_function(info.Env(), request.name, NAPI_AUTO_LENGTH, request.entry, info.Data(),
                         &function);
    if (function == nullptr) return {};
    return keepAlive({info.Env(), function}, environmentOf(info).keeper());
  }
  return {};
}

template <int32_t (*function)()>
Napi::Value returnNumber(const Napi::CallbackInfo& info) {
  return Napi::Number::New(info.Env(), function());
}

// Lets JavaScript notice a fork without a call. A runtime that forbids outside memory gets a word
// of its own, and learns of a fork from the next request.
Napi::Value viewGenerationWord(Napi::Env env) {
  napi_value shared = nullptr;
  if (napi_create_external_arraybuffer(env, &process::generationWord(), sizeof(int32_t), nullptr,
                                       nullptr, &shared) != napi_ok) {
    return Napi::Int32Array::New(env, 1);
  }
  return Napi::Int32Array::New(env, 1, Napi::ArrayBuffer(env, shared), 0);
}

Napi::Value attach(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  if (!info[0].IsArrayBuffer() ||
      info[0].As<Napi::ArrayBuffer>().ByteLength() != engine::kBufferBytes) {
    Napi::TypeError::New(env, "This addon belongs to another version of forklite")
        .ThrowAsJavaScriptException();
    return {};
  }
  Environment* environment = &Environment::create(env, info[0].As<Napi::ArrayBuffer>());

  auto functions = Napi::Object::New(env);
  // Defined properties keep the object in V8's fast mode, where assigned ones would not.
  const auto define = [&](const char* name, napi_value value) {
    functions.DefineProperty(Napi::PropertyDescriptor::Value(name, value));
  };
  const auto withEnvironment = [&](Napi::Value (*function)(const Napi::CallbackInfo&)) {
    return keepAlive(Napi::Function::New(env, function, nullptr, environment),
                     environment->keeper());
  };
  define("addConnection", withEnvironment(addConnection));
  define("startThreads", withEnvironment(startThreads));
  define("isWritable", withEnvironment(isWritable));
  define("currentGeneration", Napi::Function::New<returnNumber<process::currentGeneration>>(env));
  define("takeDiscardedCount", Napi::Function::New<returnNumber<process::takeDiscardedCount>>(env));
  define("generationWord", viewGenerationWord(env));
  // Through the C interface, because each callback comes this way.
  napi_value resume = nullptr;
  napi_create_function(env, "resume", NAPI_AUTO_LENGTH, Frame::resume, environment, &resume);
  define("resume", keepAlive({env, resume}, environment->keeper()));
  define("createEntry", withEnvironment(createEntry));
  return functions;
}

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  process::initialize();
  wal::initialize();
  exports.Set("attach", Napi::Function::New<attach>(env));
  return exports;
}

}  // namespace

NODE_API_MODULE(forklite, initialize)

}  // namespace forklite::binding
