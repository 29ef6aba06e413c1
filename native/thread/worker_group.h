#pragma once

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>

#include "engine/connection.h"
#include "engine/slot_table.h"
#include "engine/wait_counter.h"
#include "process/thread.h"
#include "thread/job.h"
#include "thread/mailbox.h"

namespace forklite::thread {

// Connections, each on a thread of its own, and the queues that feed them. See adr/0006-threads.md.
//
// A worker serves its own queue in order. While that is empty and it is not claimed, it serves the
// shared one. The public methods are for the JavaScript thread of the process that made it.
class WorkerGroup {
 public:
  static constexpr int32_t kAnyWorker = -1;

  explicit WorkerGroup(std::shared_ptr<Mailbox> mailbox) : mailbox_(std::move(mailbox)) {}

  ~WorkerGroup() { shutDown(); }
  WorkerGroup(const WorkerGroup&) = delete;
  WorkerGroup& operator=(const WorkerGroup&) = delete;

  // Interrupts the jobs that are running, ends the threads and closes the connections. The jobs
  // that are waiting, and any that are posted later, never run.
  void shutDown();

  // The worker starts out claimed, with a connection that is not open. Returns its id, or -1.
  int32_t addWorker();

  // For one that has no jobs, and whose connection is closed.
  void removeWorker(int32_t id);

  // Returns false if there is no such worker.
  bool post(int32_t worker, Job job);

  // Returns true if the job had not started, and now never will. One that is running is
  // interrupted.
  bool cancel(int32_t ticket);

  // Interrupts every job that is running.
  void interrupt();

  // Answers a worker's event. Nothing means that JavaScript threw.
  void answer(int32_t worker, std::optional<Message> answer);

  struct Statistics {
    size_t sharedJobs = 0;  // Those that are waiting now.
    engine::WaitCounter::Figures sharedWaits{};
    engine::WaitCounter::Figures lockWaits{};  // Of the worker that was asked about.
  };
  Statistics statistics(int32_t worker);

 private:
  friend class RunningJob;

  enum class Activity : uint8_t { Awake, Spinning, Sleeping };

  struct Worker {
    explicit Worker(WorkerGroup& owner) : workerGroup(owner) {}

    WorkerGroup& workerGroup;
    int32_t id = 0;
    engine::Connection connection{{}};
    std::atomic<int32_t> cancelled;
    std::atomic<bool> woken;
    bool spins = false;
    // The worker group's mutex guards these.
    std::condition_variable wakeUp;
    std::deque<Job> jobs;
    std::optional<Message> answer;
    int32_t ticket = 0;  // Of the job that it is running.
    Activity activity = Activity::Awake;
    bool takesShared = false;
    bool awaitsAnswer = false;
    bool dismissed = false;
    process::Thread thread;  // Last, so that it is joined first.
  };

  using Lock = std::unique_lock<std::mutex>;

  static void work(void* self);
  std::optional<Job> nextJob(Worker& worker);
  std::optional<Message> ask(Worker& worker, Envelope event);
  static void waitUntilWoken(Worker& worker, Lock& lock);
  static void wake(Worker& worker);
  void wakeAny();
  static void dismiss(Worker& worker);

  std::shared_ptr<Mailbox> mailbox_;
  std::mutex mutex_;
  std::deque<Job> shared_;
  engine::WaitCounter sharedWaits_;
  engine::SlotTable<Worker> workers_;
};

}  // namespace forklite::thread
