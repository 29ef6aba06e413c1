// Compiled, never run: each line is a claim about the public types.
import Database, { open, type RunResult, SqliteError, type Statement, sql } from 'forklite';

interface User {
  id: number;
  name: string;
}

const db: Database = open('app.db', { integers: 'bigint' });
const byId: Statement<[number], User> = db.prepare<[number], User>('select');
const insert = db.prepare<User>('insert');

export const user: User | undefined = byId.get(1);
export const users: User[] = [...db.iterate<User>(sql`select`), ...db.all<User>('select')];
export const count: number | undefined = db.value<number>('select');
export const result: RunResult = insert.runMany([{ id: 1, name: 'Ada' }]);
export const length: number = db.transaction((name: string) => name.length).immediate('Ada');
export const failed = (error: unknown) => error instanceof SqliteError && error.offset;
export class Mine extends Database {}

db.function('twice', (n: number) => n * 2);
db.function('size', (x) => (typeof x === 'string' ? x.length : null));
db.on('authorize', (a) => (a.action === 'read' && a.table.startsWith('x') ? 'deny' : 'allow'));
db.on('preupdate', (change) => change.operation === 'insert' && change.newRow[0]);
open('app.db', { converters: { url: (text: string) => new URL(text) } });
db.aggregate('total', { start: 0, step: (sum, n: number) => sum + n });
db.table('range', {
  columns: ['n'],
  *rows(stop: number) {
    yield [stop];
  },
});

// @ts-expect-error the parameter is a number
byId.get('1');
// @ts-expect-error a named parameter is missing
insert.run({ id: 1 });
// @ts-expect-error there is no such mode
open('app.db', { integers: 'string' });

// A transaction's function may leave its parameters without annotations.
const plant = db.transaction((trees, depth = 1) => trees.length * depth);
export const planted: number = plant([{ height: 2 }]) + plant.deferred([], 2);
// @ts-expect-error An annotation still counts.
db.transaction((name: string) => name)(1);
export const unusable: (body: (...args: never[]) => void) => unknown = (body) =>
  db.transaction(body);
