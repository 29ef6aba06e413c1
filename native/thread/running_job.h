#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "engine/handles.h"
#include "engine/host.h"
#include "thread/worker_group.h"

namespace forklite::thread {

// One job on its worker's thread. It is to that thread what binding::Frame is to JavaScript's.
class RunningJob final : public engine::Host {
 public:
  // The memory in which a thread writes its replies and events. Only what is used takes up room.
  struct Buffers {
    engine::SqliteMemory<std::byte> reply = engine::allocate<std::byte>(engine::kBufferBytes);
    engine::SqliteMemory<std::byte> event = engine::allocate<std::byte>(engine::kBufferBytes);
  };

  RunningJob(WorkerGroup::Worker& worker, Buffers& buffers, Job& job)
      : worker_(worker), buffers_(buffers), job_(job) {}

  void run();

  void beginMessage(engine::ValueWriter& message) override;
  bool deliver(const engine::ValueWriter& message, engine::Answer& answer) override;

  // JavaScript keeps the exception, and knows which job it belongs to.
  std::optional<int32_t> takeException() override { return std::nullopt; }

 private:
  bool serve(engine::Call::Handler handler, const std::byte* request);
  [[nodiscard]] bool goesOnAfter(int32_t replyFlags) const;
  [[nodiscard]] Envelope envelope(MessageKind kind, Message message) const;

  WorkerGroup::Worker& worker_;
  Buffers& buffers_;
  Job& job_;
  Message event_;
  std::optional<Message> answer_;
  int32_t replies_ = 0;
  size_t repliedBytes_ = 0;
};

}  // namespace forklite::thread
