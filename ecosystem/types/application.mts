// Compiled, never run: an ES module written for @types/better-sqlite3.
import Database, {
  type AggregateOptions,
  type BackupMetadata,
  type BackupOptions,
  type ColumnDefinition,
  type Database as Connection,
  type Options,
  type PragmaOptions,
  type RegistrationOptions,
  type RunResult,
  type SerializeOptions,
  type Statement,
  type Transaction,
} from 'better-sqlite3';

interface User {
  id: number;
  name: string;
}

const options: Options = { readonly: false, timeout: 100, verbose: console.log };
const db: Connection = new Database('app.db', options);
export const same: Database.Database = db;
export const called: InstanceType<typeof Database> = Database(':memory:');
export const flags: boolean[] = [db.open, db.memory, db.readonly, db.inTransaction];

const byId: Statement<[number], User> = db.prepare<[number], User>('select');
const byName: Statement<string, User> = db.prepare<string, User>('select');
const insert: Statement<User> = db.prepare<User>('insert');
const inferred: Statement<[number], User> = db.prepare('select');
const inferredNamed: Statement<{ id: number }, User> = db.prepare('select');
export const statements: Statement[] = [byId, db.prepare('select').pluck().safeIntegers(true)];
export const users: (User | undefined)[] = [byId.get(1), byName.get('Ada'), ...inferred.all(1)];
export const rows: IterableIterator<User> = inferredNamed.iterate({ id: 1 });
export const result: RunResult = insert.run({ id: 1, name: 'Ada' });
export const columns: ColumnDefinition[] = byId.raw().expand(false).bind(1).columns();

const measure = (name: string) => name.length;
const measured: Transaction<typeof measure> = db.transaction(measure);
export const lengths: number[] = [measured('Ada'), measured.immediate('Ada')];
export const anyTransaction: Transaction = db.transaction(measure);
anyTransaction('Ada');

const pure: RegistrationOptions = { deterministic: true, varargs: false };
db.function('twice', pure, (n: number) => n * 2).function('one', () => 1);
db.aggregate('total', { start: 0, step: (sum, n) => sum + n, result: (sum) => sum.toFixed() });
db.aggregate<number[]>('list', { start: () => [], step: (list, n) => void list.push(n) });
const last: AggregateOptions = { step: (_last, next) => next };
db.aggregate('last', last);
db.table('pair', {
  columns: ['n'],
  *rows(first) {
    yield [first];
  },
});

const simple: PragmaOptions = { simple: true };
export const version = db.pragma('user_version', simple) as number;
const main: SerializeOptions = { attached: 'main' };
export const copy: Connection = new Database(db.serialize(main));
const stepwise: BackupOptions = { progress: ({ remainingPages }) => remainingPages };
export const backup: Promise<BackupMetadata> = db.backup('copy.db', stepwise);
export const codeOf = (error: unknown) => error instanceof Database.SqliteError && error.code;
export const made: InstanceType<typeof Database.SqliteError> = new Database.SqliteError('', '');
export const closed: Connection = db.exec('').unsafeMode().defaultSafeIntegers().close();

// @ts-expect-error the parameter is a number
byId.get('1');
// @ts-expect-error a named parameter is missing
insert.run({ id: 1 });
// @ts-expect-error the timeout is a number
export const wrong: Options = { timeout: '100' };
