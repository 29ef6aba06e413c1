// Compiled, never run: code written for the types that sqlite3 ships.
import sqlite3, { cached, Database, OPEN_CREATE, type RunResult, type Statement } from 'sqlite3';

const verbose: sqlite3.sqlite3 = sqlite3.verbose().verbose();
const db: Database = new verbose.Database(
  'app.db',
  verbose.OPEN_READWRITE | OPEN_CREATE,
  (error) => error?.message,
);

db.run('insert', [1], function (error) {
  return error ?? this.lastID + this.changes;
})
  .run('insert', 1, 2, function (this: RunResult, _error: Error) {})
  .get<{ id: number }>('select', { $id: 1 }, (_error, row) => row.id)
  .all('select', (_error, rows: { id: number }[]) => rows.length)
  .each<string>(
    'select',
    (_error, row) => row.length,
    (_error, count) => count.toFixed(),
  )
  .on('profile', (sql, time) => sql.repeat(time))
  .on('change', (_type, _schema, table, rowid) => table.repeat(rowid))
  .configure('busyTimeout', 100);

const statement: Statement = cached.Database('app.db').prepare('select');
statement
  .bind(1)
  .reset()
  .get<number>((_error, row) => row?.toFixed())
  .finalize()
  .close();

// A subclass may use the names that the types leave out.
export class Repository extends Database {
  filename = 1;
  map(): this {
    return this.exec('select');
  }
}

// A test double needs no private member.
export const double: Statement = {} as { [Name in keyof Statement]: Statement[Name] };

// @ts-expect-error a time-out is a number
db.configure('busyTimeout', '100');
// @ts-expect-error rows are unknown until they are given a type
db.get('select', (_error, row) => row.id);
