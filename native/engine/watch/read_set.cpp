#include "engine/watch/read_set.h"

#include "sqlite/program.h"

namespace forklite::engine {

ReadSet::Recording::Recording(ReadSet& reads, sqlite3* database)
    : reads_(reads), recording_(forklite_record_pages(database, PageSet::add, &reads.pages_)) {}

ReadSet::Recording::~Recording() {
  if (recording_ == nullptr || !forklite_stop_recording(recording_)) reads_.pages_.addAll();
}

ReadSet::ReadSet(sqlite3* database)
    : hadSnapshot_(sqlite3_txn_state(database, nullptr) != SQLITE_TXN_NONE) {}

void ReadSet::noteStep(sqlite3_stmt* query) {
  if (forklite_program_has_read_clock(query)) pages_.addAll();
}

void ReadSet::noteEnd(sqlite3_stmt* query) {
  noteStep(query);
  if (!forklite_program_reads_only_pages(query)) pages_.addAll();
}

void ReadSet::write(ValueWriter& reply) {
  reply.flag(hadSnapshot_);
  pages_.write(reply);
}

}  // namespace forklite::engine
