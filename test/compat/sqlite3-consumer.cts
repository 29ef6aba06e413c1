// Compiled, never run. All of it also compiles against the declarations of the sqlite3 package.
import { promisify } from 'node:util';
import sqlite3, { Database, type RunResult, type Statement } from 'forklite/sqlite3';

interface User {
  id: number;
}

const module_: sqlite3.sqlite3 = sqlite3.verbose();
const db: sqlite3.Database = new module_.Database(
  '',
  sqlite3.OPEN_READONLY,
  (error) => error?.stack,
);
sqlite3.cached.Database('', function () {
  this.close();
});

db.run('', [1], function (error) {
  return error ?? this.lastID + this.changes;
});
db.run('', 1, 2, function (this: RunResult, _error: Error | null) {});
db.get<User>('', { $id: 1 }, (_error, user) => user.id);
db.get('', (_error, user: User) => user.id);
db.all<User>('', (_error, users) => users.map(({ id }) => id));
db.each<User>(
  '',
  (_error, user) => user.id,
  (_error, count) => count + 1,
);
db.exec('', function (this: Statement, _error) {});
db.wait((nothing: null) => nothing);
db.serialize(() => db.parallelize());
db.configure('limit', sqlite3.LIMIT_ATTACHED, 1);
db.on('change', (operation, _database, _table, rowid) => operation.length + rowid);
db.on('open', () => {});

const statement: Statement = db.prepare('', [1]).bind(1, 2);
statement.reset((nothing: null) => nothing);
statement.get<User>((_error, user?: User) => user?.id);
statement.get<User>([1], function (_error, user) {
  return user?.id ?? this.lastID;
});
statement.all<User>([1], function (this: RunResult) {});
statement.each<User>([1], function (this: RunResult) {});
statement.finalize((error: Error) => error).close();

export const all: (sql: string) => Promise<unknown> = promisify(db.all.bind(db));
export const run: (sql: string, values: unknown[]) => Promise<unknown> = promisify(db.run).bind(db);
export const close: () => Promise<void> = promisify(db.close.bind(db));
export const first = (...args: Parameters<Database['run']>): number => args[1];
export type Result = sqlite3.sqlite3['RunResult'];

export class Store extends Database {
  override close(callback?: (error: Error | null) => void): void {
    super.close(callback);
  }

  override serialize(body?: () => void): void {
    super.serialize(body);
  }
}
