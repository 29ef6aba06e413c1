#include "thread/mailbox.h"

namespace forklite::thread {

void Mailbox::send(Letter letter) {
  bool rings = false;
  {
    const std::lock_guard lock(mutex_);
    arriving_.push_back(std::move(letter));
    rings = std::exchange(armed_, false);
  }
  if (rings) ring_();
}

std::optional<Letter> Mailbox::take() {
  if (collected_.empty()) {
    const std::lock_guard lock(mutex_);
    collected_.swap(arriving_);
  }
  if (collected_.empty()) return std::nullopt;
  std::optional<Letter> letter(std::move(collected_.front()));
  collected_.pop_front();
  return letter;
}

bool Mailbox::rearm() {
  const std::lock_guard lock(mutex_);
  armed_ = arriving_.empty() && collected_.empty();
  return armed_;
}

}  // namespace forklite::thread
