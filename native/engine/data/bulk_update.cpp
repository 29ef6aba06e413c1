#include "engine/data/bulk_update.h"

#include <chrono>
#include <filesystem>
#include <string_view>

#include "engine/connection.h"

namespace forklite::engine {
namespace {

constexpr int kStateSwitching = 2;
constexpr int kStateDone = 4;
constexpr int kStateError = 5;

const char* orNull(const std::string& text) { return text.empty() ? nullptr : text.c_str(); }

std::filesystem::path pathOf(std::string_view utf8) {
  return std::u8string(utf8.begin(), utf8.end());
}

}  // namespace

bool BulkUpdate::open(Call& call, const std::string& target, const std::string& update,
                      const std::string& state) {
  sqlite3* opened = nullptr;
  const int status = sqlite3_open_v2(target.c_str(), &opened, SQLITE_OPEN_READWRITE, nullptr);
  DatabaseHandle database(opened);
  if (status != SQLITE_OK) return call.failWithLastError(opened);
  vacuums_ = update.empty();
  // With a log, it is past the rename, or the target is in WAL mode and will be refused.
  std::error_code error;
  const bool hasLog = std::filesystem::exists(
      pathOf(sqlite3_filename_wal(sqlite3_db_filename(opened, "main"))), error);
  if (!hasLog && sqlite3_exec(opened, "BEGIN IMMEDIATE", nullptr, nullptr, nullptr) != SQLITE_OK) {
    return call.failWithLastError(opened);
  }
  target_ = std::move(database);
  counterAtStart_ = changeCounter();

  job_.reset(vacuums_ ? sqlite3rbu_vacuum(target.c_str(), orNull(state))
                      : sqlite3rbu_open(target.c_str(), update.c_str(), orNull(state)));
  if (!job_) return call.fail(SQLITE_NOMEM);
  sqlite3rbu_rename_handler(job(), this, [](void* self, const char* from, const char* to) {
    return static_cast<BulkUpdate*>(self)->switchOver(from, to);
  });
  return true;
}

// Only this tells what has gone wrong.
void BulkUpdate::close(Call& call) {
  char* text = nullptr;
  const int status = job_ ? sqlite3rbu_close(job_.release(), &text) : SQLITE_OK;
  const SqliteMemory<char> message(text);
  target_.reset();
  if (status != SQLITE_OK && status != SQLITE_DONE)
    call.fail(status, text == nullptr ? sqlite3_errstr(status) : text);
}

void BulkUpdate::makeWayForSwitch() {
  if (!vacuums_ && target_) sqlite3_exec(target_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
}

sqlite3_file* BulkUpdate::file() const {
  sqlite3_file* file = nullptr;
  sqlite3_file_control(target_.get(), "main", SQLITE_FCNTL_FILE_POINTER, static_cast<void*>(&file));
  return file;
}

std::optional<uint32_t> BulkUpdate::changeCounter() const {
  constexpr int kOffset = 24;
  uint32_t counter = 0;
  if (file()->pMethods->xRead(file(), &counter, sizeof counter, kOffset) != SQLITE_OK)
    return std::nullopt;
  return counter;
}

// A failed attempt keeps new readers out, so those that are there get a moment to finish.
int BulkUpdate::lockOutReaders() {
  constexpr int kAttempts = 50;
  int status = sqlite3_get_autocommit(target_.get()) == 0 ? SQLITE_OK : SQLITE_BUSY;
  if (status != SQLITE_OK) return status;
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    status = file()->pMethods->xLock(file(), SQLITE_LOCK_EXCLUSIVE);
    if (status != SQLITE_BUSY) break;
    sqlite3_sleep(1);
  }
  return status;
}

int BulkUpdate::switchOver(const char* from, const char* to) {
  if (const int status = vacuums_ ? lockOutReaders() : SQLITE_OK; status != SQLITE_OK)
    return status;
  // Opened again, RBU compares the counter itself.
  if (changeCounter() != counterAtStart_) return SQLITE_BUSY;
  std::error_code error;
  std::filesystem::rename(pathOf(from), pathOf(to), error);
  target_.reset();
  return error ? SQLITE_IOERR : SQLITE_OK;
}

namespace requests {

void openUpdate(Call& call) {
  const std::string target = call.request().utf8();
  const std::string update = call.request().utf8();
  BulkUpdate& work = call.connection().bulkUpdate();
  const int reached = work.open(call, target, update, call.request().utf8())
                          ? sqlite3rbu_state(work.job())
                          : kStateError;
  call.reply().int32(reached);
  if (reached >= kStateDone) work.close(call);
}

void stepUpdate(Call& call) {
  using Clock = std::chrono::steady_clock;
  const auto deadline = Clock::now() + std::chrono::milliseconds(call.request().int32());
  sqlite3rbu* job = call.connection().bulkUpdate().job();
  if (job == nullptr) {
    call.fail(SQLITE_MISUSE, "The update has ended");
    return;
  }
  const int before = sqlite3rbu_state(job);
  if (before == kStateSwitching) call.connection().bulkUpdate().makeWayForSwitch();
  while (sqlite3rbu_step(job) == SQLITE_OK && sqlite3rbu_state(job) == before &&
         Clock::now() < deadline) {
  }
  const bool saves = call.request().flag() || before == kStateSwitching;
  if (saves && sqlite3rbu_state(job) < kStateDone) sqlite3rbu_savestate(job);

  const int reached = sqlite3rbu_state(job);
  int building = 0;
  int copying = 0;
  if (reached != kStateError) sqlite3rbu_bp_progress(job, &building, &copying);
  call.reply().int32(reached);
  call.reply().integer(sqlite3rbu_progress(job));
  call.reply().int32(building);
  call.reply().int32(copying);
  if (reached >= kStateDone) closeUpdate(call);
}

void closeUpdate(Call& call) { call.connection().bulkUpdate().close(call); }

}  // namespace requests
}  // namespace forklite::engine
