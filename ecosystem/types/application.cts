// Compiled, never run: a CommonJS module written for the namespace of @types/better-sqlite3.
import Database = require('better-sqlite3');

const options: Database.Options = { fileMustExist: true, verbose: (message) => String(message) };
const db: Database.Database = new Database('app.db', options);

const plain: Database.Statement = db.prepare('select');
const named: Database.Statement<{ id: number }, { name: string }> = db.prepare('select');
export const name: string | undefined = named.get({ id: 1 })?.name;
export const result: Database.RunResult = plain.run(1, 'two');
export const columns: Database.ColumnDefinition[] = plain.columns();
export const transaction: Database.Transaction = db.transaction((id: number) => plain.run(id));

const pure: Database.RegistrationOptions = { deterministic: true };
const last: Database.AggregateOptions = { step: (_last, next) => next };
db.function('one', pure, () => 1).aggregate('last', last);

const simple: Database.PragmaOptions = { simple: true };
const main: Database.SerializeOptions = { attached: 'main' };
const stepwise: Database.BackupOptions = { progress: () => 100 };
export const values: [unknown, Buffer] = [db.pragma('user_version', simple), db.serialize(main)];
export const backup: Promise<Database.BackupMetadata> = db.backup('copy.db', stepwise);

// @ts-expect-error a named parameter is missing
named.get({});
