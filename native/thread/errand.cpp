#include "thread/errand.h"

#include <utility>

#include "engine/requests/queries.h"

namespace forklite::thread {
namespace {

// How far a stream runs ahead of whoever reads it.
constexpr int32_t kWindowRows = 256;
constexpr size_t kWindowBytes = size_t{1} << 20;

void refuse(engine::Call& call) { call.fail(SQLITE_MISUSE, "The database connection is not open"); }

}  // namespace

void Errand::run() {
  if (!desk_.reply || !desk_.event)
    return worker_.crew.mailbox_->send(letter(MessageKind::Last, {}));
  engine::Connection& connection = worker_.connection;
  const bool wasOpen = connection.handle() != nullptr;
  bool more = serve(wasOpen == job_.needsOpenConnection ? job_.handler : refuse,
                    job_.request.message().data());
  while (more) {
    constexpr engine::Cell kNoFields{0, engine::kCellBytes};
    more = serve(engine::requests::resume, reinterpret_cast<const std::byte*>(&kNoFields));
  }
  if (!wasOpen && connection.handle() != nullptr)
    connection.watchdog().setCancelFlag(&worker_.cancelled);
}

// Returns whether the job goes on.
bool Errand::serve(engine::Call::Handler handler, const std::byte* request) {
  Parcel reply;
  engine::Call call(worker_.connection, *this);
  call.request().begin(request, job_.request);
  call.reply().begin(desk_.reply.get(), reply);
  call.serve(handler);

  ++replies_;
  repliedBytes_ += call.reply().weight();
  const bool goesOn = goesOnAfter(engine::ValueReader::headOf(desk_.reply.get()));
  reply.setMessage(desk_.reply.get());
  worker_.crew.mailbox_->send(
      letter(goesOn ? MessageKind::Part : MessageKind::Last, std::move(reply)));
  return goesOn;
}

bool Errand::goesOnAfter(int32_t replyFlags) const {
  if ((replyFlags & Reply::kMore) == 0) return false;
  if ((job_.flags & JobFlag::kStreams) == 0) return (job_.flags & JobFlag::kDrains) != 0;
  return (replyFlags & Reply::kOnDemand) == 0 && replies_ < kWindowRows &&
         repliedBytes_ < kWindowBytes;
}

void Errand::beginMessage(engine::ValueWriter& message) {
  event_ = {};
  message.begin(desk_.event.get(), event_);
}

bool Errand::deliver(const engine::ValueWriter& /*message*/, engine::Answer& answer) {
  event_.setMessage(desk_.event.get());
  answer_ = worker_.crew.ask(worker_, letter(MessageKind::Event, std::exchange(event_, {})));
  if (answer_) answer.begin(answer_->message().data(), *answer_);
  return answer_.has_value();
}

Letter Errand::letter(MessageKind kind, Parcel parcel) const {
  return {kind, job_.ticket, worker_.id, std::move(parcel)};
}

}  // namespace forklite::thread
