// The JavaScript arrays in which large values travel beside a message.
//
// These use the C interface: on a thread that is being terminated every call fails, and a failure
// here has to come back as a value, for SQLite's frames to unwind normally.
#pragma once

#include <node_api.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "engine/handles.h"
#include "engine/values/value_reader.h"
#include "engine/values/value_writer.h"

namespace forklite::engine {
class Call;
}

namespace forklite::binding {

// Runs work that uses Node-API. V8 must not be entered from a fiber, and a handle has to be made in
// a scope that lasts long enough.
class ScopeKeeper {
 public:
  enum class Scope : uint8_t {
    Any,       // Its handles are not kept.
    Callback,  // They last until the next callback has been handled.
    Call,      // They last until the request returns.
  };

  template <typename Work>
  void run(Scope scope, Work work) {
    runTask({scope, [](void* self) { (*static_cast<Work*>(self))(); }, &work});
  }

 protected:
  struct Task {
    Scope scope;
    void (*function)(void*);
    void* argument;
  };

  ~ScopeKeeper() = default;

  virtual void runTask(const Task& task) = 0;
};

class IncomingAttachments final : public engine::AttachmentSource {
 public:
  IncomingAttachments(napi_env env, napi_value array, ScopeKeeper* keeper = nullptr)
      : env_(env), keeper_(keeper), array_(array) {}

  void reset(napi_value array) {
    array_ = array;
    used_ = false;
    joined_ = {};
  }

  [[nodiscard]] bool used() const { return used_; }

  engine::Value wholeJoinedText();

  // From the thread's own stack, this spares the fiber a switch back to it.
  void loadJoinedText() { joined_ = readJoined(); }

  engine::Value joinedText(size_t units) override;
  engine::Value text(int32_t index) override;
  engine::Value blob(int32_t index) override;

  // Fails `call` if there is no memory for a string.
  void reportTo(engine::Call& call) { call_ = &call; }

 private:
  std::u16string_view read(napi_value string, engine::SqliteMemory<char16_t>& storage);
  engine::Value checked(std::u16string_view text);
  std::u16string_view readJoined();

  template <typename Work>
  void withNodeApi(Work work) {
    keeper_ == nullptr ? work() : keeper_->run(ScopeKeeper::Scope::Any, work);
  }

  napi_env env_;
  ScopeKeeper* keeper_;  // Null where there is no fiber.
  engine::Call* call_ = nullptr;
  napi_value array_;  // Or the joined string, if nothing is attached.
  engine::SqliteMemory<char16_t> text_;
  bool used_ = false;
  bool outOfMemory_ = false;
  std::u16string_view joined_;  // What is left of it. Its data is null until it has been read.
  engine::SqliteMemory<char16_t> longJoined_;
  std::array<char16_t, 256> shortJoined_;
};

class OutgoingAttachments final : public engine::AttachmentSink {
 public:
  OutgoingAttachments(napi_env env, ScopeKeeper& keeper, ScopeKeeper::Scope scope)
      : env_(env), keeper_(keeper), scope_(scope) {}

  [[nodiscard]] bool empty() const { return array_ == nullptr; }

  // What goes to JavaScript beside the finished message: the array, if anything was attached. Or
  // else the message's text window, which is cheaper to make here than from there. Or else null.
  [[nodiscard]] napi_value sideData(std::string_view window) const {
    if (array_ != nullptr) return array_;
    napi_value string = nullptr;
    if (!window.empty()) napi_create_string_latin1(env_, window.data(), window.size(), &string);
    return string;
  }

  void reset() {
    array_ = nullptr;
    count_ = 0;
  }

  std::optional<int32_t> addAscii(std::string_view text) override;
  std::optional<int32_t> addUtf16(std::u16string_view text) override;
  std::optional<int32_t> addBlob(const void* data, size_t bytes) override;

  // Takes the pending exception, if there is one.
  std::optional<int32_t> addException();

 private:
  template <typename Create>
  std::optional<int32_t> add(Create create);

  napi_env env_;
  ScopeKeeper& keeper_;
  ScopeKeeper::Scope scope_;
  napi_value array_ = nullptr;
  int32_t count_ = 0;
};

}  // namespace forklite::binding
