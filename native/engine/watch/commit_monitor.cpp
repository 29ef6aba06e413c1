#include "engine/watch/commit_monitor.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "engine/connection.h"

namespace forklite::engine {
namespace {

// Stock SQLite tells nobody of a commit, so the index has to be polled. This also bounds how often
// JavaScript hears of a writer that never pauses.
constexpr std::chrono::microseconds kPollInterval(2500);

// After this long without a write, the thread sleeps until the next, if the system can tell. It
// still looks this often, which also bounds the wait for a cancellation.
constexpr std::chrono::milliseconds kQuietInterval(25);

// A commit is published soon after its frames are written. The interval doubles from here.
constexpr std::chrono::microseconds kIntervalAfterWrite(100);

// Without an index, a poll takes a lock that a writer may want.
constexpr std::chrono::milliseconds kLockingPollInterval(50);

// After this many polls the writer is taken for dead.
constexpr int kUnsteadyPollsAllowed = 2;

struct Listing {
  PageSet& written;
  bool hasFirstPage = false;

  static void add(void* self, unsigned page) {
    auto& listing = *static_cast<Listing*>(self);
    listing.hasFirstPage |= page == 1;
    PageSet::add(&listing.written, page);
  }
};

}  // namespace

bool CommitMonitor::waitForCommits(Call& call, PageSet& written) {
  const bool isFirst = files_.empty();
  if (isFirst) findFiles(call.connection().handle());
  for (bool found = false; !found;) {
    if (!isFirst) waitForNextPoll();
    if (!call.connection().watchdog().check(call)) return false;
    lastPoll_ = Clock::now();
    for (File& file : files_) found |= poll(call, file, written);
    found |= isFirst;
  }
  if (isFirst) written.addAll();
  lastActivity_ = lastPoll_;
  interval_ = kPollInterval;
  return true;
}

void CommitMonitor::waitForNextPoll() {
  if (!events_ || lastPoll_ - lastActivity_ < kQuietInterval) {
    std::this_thread::sleep_for(lastPoll_ + interval_ - Clock::now());
    interval_ = std::min<Clock::duration>(2 * interval_, kPollInterval);
  } else if (events_->wait(kQuietInterval)) {
    lastActivity_ = Clock::now();
    interval_ = kIntervalAfterWrite;
  }
}

void CommitMonitor::findFiles(sqlite3* database) {
  constexpr int kTemporary = 1;
  events_ = std::make_unique<process::FileEvents>();
  for (int number = 0; const char* name = sqlite3_db_name(database, number); ++number) {
    if (number == kTemporary) continue;
    std::string quoted = "\"";
    for (const char* each = name; *each != '\0'; ++each) quoted.append(*each == '"' ? 2 : 1, *each);
    File& file = files_.emplace_back();
    file.number = number;
    file.quotedName = quoted + '"';
    const sqlite3_filename path = sqlite3_db_filename(database, name);
    const bool isFile = path != nullptr && *path != '\0';
    // An attached file may have no WAL, and is then served by the quiet interval.
    const bool isReported = !isFile || (events_ && events_->add(sqlite3_filename_wal(path)));
    if (!isReported && number == 0) events_ = nullptr;
  }
}

bool CommitMonitor::poll(Call& call, File& file, PageSet& written) {
  Listing listing{written};
  const forklite_writes writes = forklite_list_writes(call.connection().handle(), file.number,
                                                      &file.position, Listing::add, &listing);
  if (writes == FORKLITE_WRITES_NO_INDEX) return pollWithoutIndex(call, file, written);
  if (writes == FORKLITE_WRITES_UNSTEADY) {
    // Any read makes SQLite repair the index.
    if (++file.unsteadyPolls > kUnsteadyPollsAllowed) readPragma(call, file, "data_version");
    return false;
  }
  file.unsteadyPolls = 0;
  if (writes == FORKLITE_WRITES_NONE) return false;

  // The first page also changes whenever the file grows, so it says little by itself.
  if (writes == FORKLITE_WRITES_UNKNOWN || listing.hasFirstPage) {
    const auto before = std::exchange(file.schemaVersion, readPragma(call, file, "schema_version"));
    if (writes == FORKLITE_WRITES_UNKNOWN || !before || before != file.schemaVersion) {
      written.addAll();
    }
  }
  return true;
}

bool CommitMonitor::pollWithoutIndex(Call& call, File& file, PageSet& written) {
  if (Clock::now() - file.lastQueried < kLockingPollInterval) return false;
  const auto version = readPragma(call, file, "data_version");
  file.lastQueried = Clock::now();
  file.position = {};
  if (!version || std::exchange(file.dataVersion, version) == version) return false;
  written.addAll();
  return true;
}

// A failure, such as a lock that is not free, is no reason to stop: a later poll may succeed.
std::optional<int> CommitMonitor::readPragma(Call& call, const File& file, const char* name) {
  const auto value = call.queryOwn(("PRAGMA " + file.quotedName + "." + name).c_str());
  call.forgetFailure();
  return value;
}

void requests::awaitCommits(Call& call) {
  PageSet written;
  if (call.connection().queries().commits.waitForCommits(call, written))
    written.write(call.reply());
}

}  // namespace forklite::engine
