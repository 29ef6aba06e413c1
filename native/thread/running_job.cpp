#include "thread/running_job.h"

#include <utility>

#include "engine/requests/queries.h"

namespace forklite::thread {
namespace {

// How far a stream runs ahead of whoever reads it.
constexpr int32_t kWindowRows = 256;
constexpr size_t kWindowBytes = size_t{1} << 20;

void refuse(engine::Call& call) { call.fail(SQLITE_MISUSE, "The database connection is not open"); }

}  // namespace

void RunningJob::run() {
  if (!buffers_.reply || !buffers_.event)
    return worker_.workerGroup.mailbox_->send(envelope(MessageKind::Last, {}));
  engine::Connection& connection = worker_.connection;
  const bool wasOpen = connection.handle() != nullptr;
  bool more = serve(wasOpen == job_.needsOpenConnection ? job_.handler : refuse,
                    job_.request.cells().data());
  while (more) {
    constexpr engine::Cell kNoFields{0, engine::kCellBytes};
    more = serve(engine::requests::resume, reinterpret_cast<const std::byte*>(&kNoFields));
  }
  if (!wasOpen && connection.handle() != nullptr)
    connection.watchdog().setCancelFlag(&worker_.cancelled);
}

// Returns whether the job goes on.
bool RunningJob::serve(engine::Call::Handler handler, const std::byte* request) {
  Message reply;
  engine::Call call(worker_.connection, *this);
  call.request().begin(request, job_.request);
  call.reply().begin(buffers_.reply.get(), reply);
  call.serve(handler);

  ++replies_;
  repliedBytes_ += call.reply().weight();
  const bool goesOn = goesOnAfter(engine::ValueReader::headOf(buffers_.reply.get()));
  reply.setCells(buffers_.reply.get());
  worker_.workerGroup.mailbox_->send(
      envelope(goesOn ? MessageKind::Part : MessageKind::Last, std::move(reply)));
  return goesOn;
}

bool RunningJob::goesOnAfter(int32_t replyFlags) const {
  if ((replyFlags & Reply::kMore) == 0) return false;
  if ((job_.flags & JobFlag::kStreams) == 0) return (job_.flags & JobFlag::kDrains) != 0;
  return (replyFlags & Reply::kOnDemand) == 0 && replies_ < kWindowRows &&
         repliedBytes_ < kWindowBytes;
}

void RunningJob::beginMessage(engine::ValueWriter& message) {
  event_ = {};
  message.begin(buffers_.event.get(), event_);
}

bool RunningJob::deliver(const engine::ValueWriter& /*message*/, engine::Answer& answer) {
  event_.setCells(buffers_.event.get());
  answer_ =
      worker_.workerGroup.ask(worker_, envelope(MessageKind::Event, std::exchange(event_, {})));
  if (answer_) answer.begin(answer_->cells().data(), *answer_);
  return answer_.has_value();
}

Envelope RunningJob::envelope(MessageKind kind, Message message) const {
  return {kind, job_.ticket, worker_.id, std::move(message)};
}

}  // namespace forklite::thread
