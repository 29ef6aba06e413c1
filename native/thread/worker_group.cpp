#include "thread/worker_group.h"

#include <chrono>
#include <cstddef>
#include <thread>
#include <utility>

#include "thread/running_job.h"

namespace forklite::thread {
namespace {

// Waking a thread can cost many times what a small query does. So a worker whose last wait was
// about this short spins through the next, and one with little to do burns no time.
constexpr std::chrono::microseconds kSpinTime(200);

// From both ends, since a time-out comes for the oldest job and a signal for the newest first.
bool withdraw(std::deque<Job>& jobs, int32_t ticket) {
  const auto size = static_cast<std::ptrdiff_t>(jobs.size());
  for (std::ptrdiff_t step = 0; step < size; ++step) {
    const auto job = jobs.begin() + (step % 2 == 0 ? step / 2 : size - 1 - (step / 2));
    if (job->ticket != ticket) continue;
    jobs.erase(job);
    return true;
  }
  return false;
}

Job takeFirst(std::deque<Job>& jobs) {
  Job job = std::move(jobs.front());
  jobs.pop_front();
  return job;
}

}  // namespace

void WorkerGroup::shutDown() {
  {
    const Lock lock(mutex_);
    workers_.forEach(dismiss);
  }
  workers_.forEach([](Worker& worker) { worker.thread.join(); });
  // Backwards, so that the writer is last and can checkpoint.
  for (int32_t id = workers_.extent() - 1; id >= 0; --id) {
    if (Worker* worker = workers_.find(id)) worker->connection.close();
  }
}

int32_t WorkerGroup::addWorker() {
  const Lock lock(mutex_);
  const int32_t id = workers_.add(std::make_unique<Worker>(*this));
  Worker* worker = workers_.find(id);
  worker->id = id;
  if (worker->thread.start(work, worker)) return id;
  workers_.remove(id);
  return -1;
}

void WorkerGroup::removeWorker(int32_t id) {
  Lock lock(mutex_);
  const auto worker = workers_.remove(id);
  if (worker) dismiss(*worker);
  lock.unlock();
}

bool WorkerGroup::post(int32_t worker, Job job) {
  if (worker == kAnyWorker) job.queuedAt = std::chrono::steady_clock::now();
  const Lock lock(mutex_);
  if (worker == kAnyWorker) {
    shared_.push_back(std::move(job));
    wakeAny();
    return true;
  }
  Worker* found = workers_.find(worker);
  if (found == nullptr) return false;
  found->jobs.push_back(std::move(job));
  if (!found->awaitsAnswer) wake(*found);
  return true;
}

bool WorkerGroup::cancel(int32_t ticket) {
  const Lock lock(mutex_);
  bool withdrawn = withdraw(shared_, ticket);
  workers_.forEach([&](Worker& worker) {
    if (worker.ticket == ticket) worker.cancelled = 1;
    withdrawn = withdrawn || withdraw(worker.jobs, ticket);
  });
  return withdrawn;
}

void WorkerGroup::interrupt() {
  const Lock lock(mutex_);
  workers_.forEach([](Worker& worker) { worker.cancelled = 1; });
}

void WorkerGroup::answer(int32_t worker, std::optional<Message> answer) {
  const Lock lock(mutex_);
  Worker* found = workers_.find(worker);
  if (found == nullptr || !found->awaitsAnswer) return;
  found->answer = std::move(answer);
  found->awaitsAnswer = false;
  wake(*found);
}

WorkerGroup::Statistics WorkerGroup::statistics(int32_t worker) {
  const Lock lock(mutex_);
  Statistics statistics{.sharedJobs = shared_.size(), .sharedWaits = sharedWaits_.figures()};
  if (Worker* found = workers_.find(worker)) {
    statistics.lockWaits = found->connection.lockWait().waits().figures();
  }
  return statistics;
}

void WorkerGroup::work(void* self) {
  auto& worker = *static_cast<Worker*>(self);
  RunningJob::Buffers buffers;
  while (auto job = worker.workerGroup.nextJob(worker)) RunningJob(worker, buffers, *job).run();
}

std::optional<Job> WorkerGroup::nextJob(Worker& worker) {
  Lock lock(mutex_);
  worker.ticket = 0;
  while (!worker.dismissed && worker.jobs.empty() && (!worker.takesShared || shared_.empty())) {
    waitUntilWoken(worker, lock);
  }
  if (worker.dismissed) return std::nullopt;
  if (worker.jobs.empty()) sharedWaits_.add(std::chrono::steady_clock::now() - shared_[0].queuedAt);
  Job job = takeFirst(worker.jobs.empty() ? shared_ : worker.jobs);
  worker.ticket = job.ticket;
  worker.cancelled = 0;
  if ((job.flags & JobFlag::kClaims) != 0) worker.takesShared = false;
  if ((job.flags & JobFlag::kReleases) != 0) worker.takesShared = true;
  // This job may be long, and those behind it must not wait for that.
  if (!shared_.empty()) wakeAny();
  return job;
}

std::optional<Message> WorkerGroup::ask(Worker& worker, Envelope event) {
  Lock lock(mutex_);
  if (worker.dismissed) return std::nullopt;
  worker.awaitsAnswer = true;
  lock.unlock();
  mailbox_->send(std::move(event));
  lock.lock();
  while (worker.awaitsAnswer && !worker.dismissed) waitUntilWoken(worker, lock);
  return std::exchange(worker.answer, std::nullopt);
}

// Returns once it has been woken.
void WorkerGroup::waitUntilWoken(Worker& worker, Lock& lock) {
  worker.woken = false;
  worker.activity = Activity::Spinning;
  lock.unlock();
  const auto start = std::chrono::steady_clock::now();
  const auto waited = [start] { return std::chrono::steady_clock::now() - start; };
  while (worker.spins && !worker.woken && waited() < kSpinTime) std::this_thread::yield();
  lock.lock();
  worker.activity = Activity::Sleeping;
  worker.wakeUp.wait(lock, [&worker] { return worker.woken.load(); });
  worker.activity = Activity::Awake;
  worker.spins = waited() < 2 * kSpinTime;
}

void WorkerGroup::wake(Worker& worker) {
  if (!worker.woken.exchange(true) && worker.activity == Activity::Sleeping)
    worker.wakeUp.notify_one();
}

// One that is on its way already will wake the next, if there is still work by then.
void WorkerGroup::wakeAny() {
  Worker* chosen = nullptr;
  bool onItsWay = false;
  workers_.forEach([&](Worker& worker) {
    if (!worker.takesShared || worker.ticket != 0) return;
    onItsWay = onItsWay || worker.woken;
    if (chosen == nullptr || worker.activity == Activity::Spinning) chosen = &worker;
  });
  if (chosen != nullptr && !onItsWay) wake(*chosen);
}

void WorkerGroup::dismiss(Worker& worker) {
  worker.dismissed = true;
  worker.cancelled = 1;
  wake(worker);
}

}  // namespace forklite::thread
