#pragma once

#include <sqlite3.h>

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace forklite::engine {

// The full path, as a URI if it was opened with parameters. Empty if there is no file.
std::string filenameOf(sqlite3* database, const char* schema);

// What it takes to open a connection again as it is now. It is kept up to date as things change,
// because a forked child may not ask SQLite about an inherited connection.
struct ReopenState {
  struct Attachment {
    std::string schema;
    std::string filename;
    bool writable;
  };

  struct Pragma {
    std::string target;  // The name with any schema, folded.
    std::string sql;
  };

  std::string filename;
  std::string vfs;  // Empty for the default.
  int flags = 0;
  int busyTimeoutMs = 0;
  bool keepsSynchronous = false;

  // A deserialized database that cannot change. A child reads its parent's copy, which it never
  // frees.
  std::span<unsigned char> readOnlyImage;
  std::vector<Attachment> attachments;
  std::vector<Pragma> pragmas;
  // By number, each from the first that noteSettings() keeps. Empty until one may have changed.
  std::vector<int> switches;
  std::vector<int> limits;
  // The SQL of temporary views and triggers. Temporary tables hold data, and cannot be made again.
  std::vector<std::string> temporaryObjects;
  bool hasTemporaryTables = false;
  // Whether a database was replaced by an image after opening. That cannot be made again either.
  bool hasReplacedSchema = false;

  // Makes `filename` independent of the working directory.
  void pinFilename(sqlite3* database);

  void noteAttachments(sqlite3* database);
  void noteTemporaryObjects(sqlite3* database);

  void noteSettings(sqlite3* database);

  // Keeps a pragma that sets something for this connection only. Others must not run twice.
  void notePragma(sqlite3* database, std::string_view sql);

  // Brings a connection that has just been opened up to date. Returns an SQLite result code.
  int replay(sqlite3* database) const;
};

}  // namespace forklite::engine
