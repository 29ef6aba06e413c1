#include "engine/guards/watchdog.h"

#include <algorithm>
#include <string>

#include "engine/connection.h"

namespace forklite::engine {
namespace {

// In instructions.
constexpr int kTickInterval = 100;

// SQLite answers the interruption of a write by rolling back the whole transaction. A write that
// has failed gets this long to end by itself, after which it can be undone alone.
constexpr int32_t kGraceTicks = 1'000'000;

}  // namespace

Watchdog::Step::Step(Call& call, sqlite3_stmt* statement, Allowance& allowance, bool first)
    : call_(call),
      watch_(call.watch()),
      allowance_(allowance),
      timed_(call.connection().watchdog().timeout_.count() > 0) {
  if (first) allowance = {.interrupts = watch_.interrupts};
  watch_.interrupts = allowance.interrupts;
  watch_.stepping = true;
  watch_.statement = statement;
  if (call.connection().watchdog().hasLimits()) call.callbacks().watch(&call);
  watch_.deadline = Clock::time_point::max();
  if (!timed_) return;
  start_ = Clock::now();
  watch_.deadline = start_ + call.connection().watchdog().timeout_ - allowance.spent;
}

Watchdog::Step::~Step() {
  watch_.stepping = false;
  watch_.statement = nullptr;
  call_.callbacks().watch(nullptr);
  if (timed_) allowance_.spent += Clock::now() - start_;
}

void Watchdog::setTimeout(int milliseconds) {
  timeout_ = std::chrono::milliseconds(milliseconds);
  rearm();
}

void Watchdog::setReportInterval(int instructions) {
  reportInterval_ = instructions;
  rearm();
}

void Watchdog::setInterruptCounter(const std::atomic<int32_t>* counter) {
  counter_ = counter;
  rearm();
}

void Watchdog::setCancelFlag(const std::atomic<int32_t>* flag) {
  counterIsFlag_ = true;
  setInterruptCounter(flag);
}

void Watchdog::expectUnheardFailures() {
  unheardFailures_ = true;
  rearm();
}

void Watchdog::rearm() {
  armed_ = counter_ != nullptr || timeout_.count() > 0 || reportInterval_ > 0 || unheardFailures_;
  tickInterval_ = reportInterval_ > 0 ? std::min(reportInterval_, kTickInterval) : kTickInterval;
  sqlite3_progress_handler(connection_.handle(), armed_ ? tickInterval_ : 0, onTick, this);
}

bool Watchdog::check(Call& call) const {
  const Watch& watch = call.watch();
  if (interrupts() != watch.interrupts) return call.fail(SQLITE_INTERRUPT);
  if (!watch.stepping || timeout_.count() == 0 || Clock::now() < watch.deadline) {
    return true;
  }
  return call.fail(SQLITE_INTERRUPT, "interrupted: the statement ran for longer than " +
                                         std::to_string(timeout_.count()) +
                                         " ms, the \"queryTimeout\" of this connection");
}

int Watchdog::onTick(void* self) {
  auto& watchdog = *static_cast<Watchdog*>(self);
  Call* call = watchdog.connection_.call();
  if (call == nullptr || call->ownSql() || !call->watch().stepping) return 0;
  // SQLite also asks after a statement has committed, and would report that as interrupted.
  sqlite3_stmt* statement = call->watch().statement;
  if (statement != nullptr && sqlite3_stmt_busy(statement) == 0) return 0;
  return watchdog.mayGoOn(*call) ? 0 : 1;
}

bool Watchdog::mayGoOn(Call& call) {
  if (call.failed()) {
    return call.writing() && connection_.inTransaction() &&
           ++call.watch().ticksAfterFailure < kGraceTicks;
  }
  if (!check(call)) return false;
  if (reportInterval_ == 0) return true;
  sinceReport_ += tickInterval_;
  if (sinceReport_ < reportInterval_) return true;
  const auto instructions = static_cast<double>(std::exchange(sinceReport_, 0));
  const auto write = [instructions](ValueWriter& message) { message.real(instructions); };
  ValueReader* answer = call.callbacks().send(Event::Progress, 0, write);
  return answer != nullptr && (answer->flag() || call.fail(SQLITE_INTERRUPT));
}

}  // namespace forklite::engine
