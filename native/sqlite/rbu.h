// The part of SQLite's RBU extension that we use. The amalgamation has its code, and no header.
#pragma once

#include <sqlite3.h>

extern "C" {

struct sqlite3rbu;

sqlite3rbu* sqlite3rbu_open(const char* target, const char* update, const char* state);
sqlite3rbu* sqlite3rbu_vacuum(const char* target, const char* state);
void sqlite3rbu_rename_handler(sqlite3rbu* job, void* self,
                               int (*rename)(void* self, const char* from, const char* to));
int sqlite3rbu_step(sqlite3rbu* job);
int sqlite3rbu_savestate(sqlite3rbu* job);
int sqlite3rbu_close(sqlite3rbu* job, char** message);
int sqlite3rbu_state(sqlite3rbu* job);
sqlite3_int64 sqlite3rbu_progress(sqlite3rbu* job);
void sqlite3rbu_bp_progress(sqlite3rbu* job, int* building, int* copying);
}
