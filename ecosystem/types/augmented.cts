// Compiled, never run: a CommonJS module that declares what the types of sqlite3 leave out.
import sqlite3 = require('sqlite3');
import inner = require('sqlite3/lib/sqlite3');

declare module 'sqlite3' {
  class Backup {
    step(pages: number): void;
  }
  interface Database {
    open: boolean;
    backup(filename: string): Backup;
  }
}

const db: sqlite3.Database = new inner.Database('app.db');
if (db.open) db.backup('copy.db').step(-1);
