#include "thread/mailbox.h"

namespace forklite::thread {

void Mailbox::send(Envelope envelope) {
  bool notifies = false;
  {
    const std::lock_guard lock(mutex_);
    arriving_.push_back(std::move(envelope));
    notifies = std::exchange(armed_, false);
  }
  if (notifies) notify_();
}

std::optional<Envelope> Mailbox::take() {
  if (collected_.empty()) {
    const std::lock_guard lock(mutex_);
    collected_.swap(arriving_);
  }
  if (collected_.empty()) return std::nullopt;
  std::optional<Envelope> envelope(std::move(collected_.front()));
  collected_.pop_front();
  return envelope;
}

bool Mailbox::rearm() {
  const std::lock_guard lock(mutex_);
  armed_ = arriving_.empty() && collected_.empty();
  return armed_;
}

}  // namespace forklite::thread
