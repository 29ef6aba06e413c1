#pragma once

#include <napi.h>

#include <cstddef>
#include <memory>

#include "engine/slot_table.h"
#include "process/ownership.h"
#include "thread/mailbox.h"
#include "thread/worker_group.h"

namespace forklite::binding {

// The worker groups of one JavaScript thread, and the mailbox through which they reach it.
// lib/bridge/addon.ts declares these functions as `Threads`.
class Threads : public std::enable_shared_from_this<Threads> {
 public:
  // Null, with an exception pending, on failure. The result stops its threads as `env` ends.
  // It holds `onMessages` only while it keeps the process alive, so that a realm at rest can be
  // collected.
  static std::shared_ptr<Threads> create(Napi::Env env, std::byte* buffer,
                                         Napi::Function onMessages);

  Threads(napi_env env, std::byte* buffer) : env_(env), buffer_(buffer) {}
  ~Threads();
  Threads(const Threads&) = delete;
  Threads& operator=(const Threads&) = delete;

  // Each of them holds `keeper`, which has to keep this alive.
  Napi::Object functions(Napi::Env env, Napi::Object keeper);

  void stopAll();

  // Stops the workers but still accepts jobs, so an exit listener that posts one sees no error.
  void shutDownWorkerGroups();

 private:
  template <Napi::Value (Threads::*method)(const Napi::CallbackInfo&)>
  static Napi::Value call(const Napi::CallbackInfo& info);

  Napi::Value hold(const Napi::CallbackInfo& info);
  Napi::Value take(const Napi::CallbackInfo& info);
  Napi::Value yield(const Napi::CallbackInfo& info);
  Napi::Value rearm(const Napi::CallbackInfo& info);
  Napi::Value addWorkerGroup(const Napi::CallbackInfo& info);
  Napi::Value addWorker(const Napi::CallbackInfo& info);
  Napi::Value removeWorker(const Napi::CallbackInfo& info);
  Napi::Value post(const Napi::CallbackInfo& info);
  Napi::Value cancel(const Napi::CallbackInfo& info);
  Napi::Value interrupt(const Napi::CallbackInfo& info);
  Napi::Value answer(const Napi::CallbackInfo& info);
  Napi::Value statistics(const Napi::CallbackInfo& info);

  [[nodiscard]] thread::WorkerGroup* workerGroupOf(const Napi::CallbackInfo& info) const;
  void stop(int32_t workerGroup);
  static void shutDown(void* self);

  process::Owner owner_;
  napi_env env_;
  std::byte* buffer_;
  napi_ref onMessages_ = nullptr;  // The notifier's to delete.
  bool holding_ = false;
  napi_threadsafe_function notifier_ = nullptr;
  std::shared_ptr<thread::Mailbox> mailbox_;
  engine::SlotTable<thread::WorkerGroup> workerGroups_;
};

}  // namespace forklite::binding
