// The standard workloads as plain loops, with no JavaScript: the floor under every driver. It is an
// extension, so that it runs on the very SQLite that forklite has. plain(workload, first, count)
// makes `count` operations, and returns a sum of what it has read.
#include <sqlite3ext.h>
#include <string.h>
SQLITE_EXTENSION_INIT1

static sqlite3_stmt* prepare(sqlite3* db, const char* sql) {
  sqlite3_stmt* statement = 0;
  sqlite3_prepare_v3(db, sql, -1, SQLITE_PREPARE_PERSISTENT, &statement, 0);
  return statement;
}

static double drain(sqlite3_stmt* statement) {
  double sum = 0;
  while (sqlite3_step(statement) == SQLITE_ROW) {
    for (int column = 0, count = sqlite3_column_count(statement); column < count; ++column) {
      sqlite3_value* value = sqlite3_column_value(statement, column);
      const int type = sqlite3_value_type(value);
      if (type == SQLITE_TEXT) sum += *sqlite3_value_text(value) + sqlite3_value_bytes(value);
      if (type == SQLITE_INTEGER) sum += (double)sqlite3_value_int64(value);
      if (type == SQLITE_FLOAT) sum += sqlite3_value_double(value);
    }
  }
  sqlite3_reset(statement);
  return sum;
}

static void insertHundreds(sqlite3* db, int count) {
  sqlite3_stmt* others[] = {prepare(db, "begin"), prepare(db, "delete from sink"),
                            prepare(db, "commit")};
  sqlite3_stmt* insert = prepare(db, "insert into sink values (?, ?, ?, ?, ?)");
  while (count-- > 0) {
    drain(others[0]);
    drain(others[1]);
    for (int id = 1; id <= 100; ++id) {
      sqlite3_bind_int(insert, 1, id);
      sqlite3_bind_int(insert, 2, id * 7);
      sqlite3_bind_double(insert, 3, id + 0.5);
      sqlite3_bind_text(insert, 4, "1abcdefghabcdefghabcdefghabcdefg", 32, SQLITE_STATIC);
      sqlite3_bind_null(insert, 5);
      drain(insert);
    }
    drain(others[2]);
  }
  for (int i = 0; i < 3; ++i) sqlite3_finalize(others[i]);
  sqlite3_finalize(insert);
}

static void plain(sqlite3_context* context, int argc, sqlite3_value** argv) {
  // With a stride, the statement's parameter moves on by that much for each operation.
  static const struct {
    const char *name, *sql;
    int stride;
  } reads[] = {
      {"get", "select * from t where id = ? + 1", 1},
      {"all 100", "select * from t where id > ? limit 100", 100},
      {"iterate 100", "select * from t where id > ? limit 100", 100},
      {"all 10,000", "select * from t", 0},
      {"aggregate 10,000", "select total_of(n) from t", 0},
      {"function 10,000", "select sum(twice(n)) from t", 0},
  };
  sqlite3* db = sqlite3_context_db_handle(context);
  const char* name = (const char*)sqlite3_value_text(argv[0]);
  const sqlite3_int64 first = sqlite3_value_int64(argv[1]);
  const int count = sqlite3_value_int(argv[2]);
  if (strcmp(name, "insert 100") == 0) {
    insertHundreds(db, count);
    sqlite3_result_int(context, 0);
  }
  for (size_t r = 0; r < sizeof reads / sizeof *reads; ++r) {
    if (strcmp(name, reads[r].name) != 0) continue;
    sqlite3_stmt* statement = prepare(db, reads[r].sql);
    double sum = 0;
    for (sqlite3_int64 i = first; i < first + count; ++i) {
      if (reads[r].stride != 0) sqlite3_bind_int64(statement, 1, i * reads[r].stride % 10000);
      sum += drain(statement);
    }
    sqlite3_finalize(statement);
    sqlite3_result_double(context, sum);
  }
}

static void twice(sqlite3_context* context, int argc, sqlite3_value** argv) {
  sqlite3_result_double(context, 2 * sqlite3_value_double(argv[0]));
}

static void add(sqlite3_context* context, int argc, sqlite3_value** argv) {
  *(double*)sqlite3_aggregate_context(context, sizeof(double)) += sqlite3_value_double(argv[0]);
}

static void total(sqlite3_context* context) {
  sqlite3_result_double(context, *(double*)sqlite3_aggregate_context(context, sizeof(double)));
}

int sqlite3_plain_init(sqlite3* db, char** error, const sqlite3_api_routines* api) {
  SQLITE_EXTENSION_INIT2(api);
  sqlite3_create_function(db, "twice", 1, SQLITE_UTF8, 0, twice, 0, 0);
  sqlite3_create_function(db, "total_of", 1, SQLITE_UTF8, 0, 0, add, total);
  return sqlite3_create_function(db, "plain", 3, SQLITE_UTF8, 0, plain, 0, 0);
}
