#pragma once

#include <napi.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "binding/threads.h"
#include "engine/connection.h"
#include "engine/handles.h"
#include "engine/slot_table.h"
#include "process/fiber.h"
#include "process/stack.h"

namespace forklite::binding {

class Frame;

// The addon's state for one copy of the scripts: the shared buffer and the connections.
class Environment : public std::enable_shared_from_this<Environment> {
 public:
  // It ends once its keeper, which holds `buffer`, is garbage. So every function that uses it has
  // to hold the keeper.
  static Environment& create(Napi::Env env, Napi::ArrayBuffer buffer);

  explicit Environment(std::byte* buffer);
  ~Environment();
  Environment(const Environment&) = delete;
  Environment& operator=(const Environment&) = delete;

  [[nodiscard]] Napi::Object keeper() const { return keeper_.Value(); }
  [[nodiscard]] std::byte* buffer() const { return buffer_; }
  [[nodiscard]] const process::StackReserve& stackReserve() const { return stackReserve_; }
  [[nodiscard]] engine::Connection* find(int32_t id) const { return connections_.find(id); }

  // Made at its first use. Null if there can be none.
  process::Fiber* fiber() {
    if (!std::exchange(triedFiber_, true)) fiber_ = process::Fiber::create();
    return fiber_.get();
  }

  // The newest call on the fiber whose callbacks JavaScript is handling.
  Frame*& pausedFrame() { return pausedFrame_; }

  // Returns { id, pid, keeper }. The connection is closed once `keeper` is garbage.
  Napi::Value addConnection(Napi::Env env, engine::ReopenState reopenState);

  // Returns the functions of a new Threads. A forked child cannot use its parent's.
  Napi::Value startThreads(Napi::Env env, Napi::Function onMessages);

  // Memory in which a reply is put together, out of reach of callbacks, which use the shared
  // buffer. Null when memory has run out.
  engine::SqliteMemory<std::byte> takeStaging();
  void returnStaging(engine::SqliteMemory<std::byte> staging) { staging_ = std::move(staging); }

 private:
  static void closeAllAtExit();
  static void endAllThreads();
  void disposeAll();
  void dispose(int32_t id);

  std::byte* buffer_;
  Environment* older_;
  Napi::ObjectReference keeper_;  // Weak.
  process::StackReserve stackReserve_;
  std::unique_ptr<process::Fiber> fiber_;
  bool triedFiber_ = false;
  Frame* pausedFrame_ = nullptr;
  engine::SqliteMemory<std::byte> staging_;
  engine::SlotTable<engine::Connection> connections_;
  std::vector<std::shared_ptr<Threads>> threads_;
};

}  // namespace forklite::binding
