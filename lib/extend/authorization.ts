import type { ValueReader } from '../bridge/value-reader.js';
import { foldIdentifier } from '../sql/identifier.js';

/** SQLite's action codes from 1 on, with the names of the details that come with each. */
export const ACTIONS = [
  ['createIndex', 'index', 'table'],
  ['createTable', 'table'],
  ['createTempIndex', 'index', 'table'],
  ['createTempTable', 'table'],
  ['createTempTrigger', 'trigger', 'table'],
  ['createTempView', 'view'],
  ['createTrigger', 'trigger', 'table'],
  ['createView', 'view'],
  ['delete', 'table'],
  ['dropIndex', 'index', 'table'],
  ['dropTable', 'table'],
  ['dropTempIndex', 'index', 'table'],
  ['dropTempTable', 'table'],
  ['dropTempTrigger', 'trigger', 'table'],
  ['dropTempView', 'view'],
  ['dropTrigger', 'trigger', 'table'],
  ['dropView', 'view'],
  ['insert', 'table'],
  ['pragma', 'pragma', 'argument'],
  ['read', 'table', 'column'],
  ['select'],
  ['transaction', 'operation'],
  ['update', 'table', 'column'],
  ['attach', 'filename'],
  ['detach', 'database'],
  ['alterTable', 'database', 'table', 'column'],
  ['reindex', 'index'],
  ['analyze', 'table'],
  ['createVirtualTable', 'table', 'module'],
  ['dropVirtualTable', 'table', 'module'],
  ['function', undefined, 'function'],
  ['savepoint', 'operation', 'savepoint'],
  ['recursive'],
] as const;

/** One of SQLite's authorizer actions, followed by the names of its details. */
type Entry = (typeof ACTIONS)[number];
/** The name of a detail that an `authorize` listener may get, such as `table`. */
type Detail = NonNullable<Entry[1 | 2 | 3]>;
/** The details that may be missing even from an action that usually has them. */
type Optional = 'argument' | 'filename' | 'database';

/** An action of the authorizer, with the details that always come with it. */
type AccessOf<Each> = Each extends Entry
  ? {
      /** What the SQL is about to do, such as `'read'` or `'createTable'`. */
      action: Each[0];
    } & Record<Exclude<NonNullable<Each[1 | 2]>, Optional>, string>
  : never;

/**
 * Something that SQL is about to do. Which details it has depends on the action. `via` is the
 * innermost trigger or view that does it, if the statement does not do it itself.
 */
export type Access = Readonly<AccessOf<Entry> & Partial<Record<Detail | 'via', string>>>;

/**
 * The answer of an `authorize` listener. `'deny'` fails the statement. `'ignore'` reads a column as
 * NULL, leaves it out of an update, and skips most other actions, but not a delete.
 */
export type Verdict = 'allow' | 'ignore' | 'deny';

/** SQLite passes a pragma's name as it was typed, which would slip past a comparison. */
const isKeyword = (detail: string) => detail === 'pragma' || detail === 'operation';

/** As SQLite has passed them to its authorizer. */
export type AuthorizerArguments = [action: number, ...details: (string | null)[]];

const originals = new WeakMap<Access, AuthorizerArguments>();

export const argumentsBehind = (access: Access): AuthorizerArguments =>
  originals.get(access) as AuthorizerArguments;

export function readAccess(reader: ValueReader): Access {
  const original: AuthorizerArguments = [reader.int32()];
  const [action, first, second, third = 'database'] = ACTIONS[original[0] - 1];
  const access = { action } as Access;
  for (const name of [first, second, third, 'via']) {
    const detail = reader.textOrNull();
    original.push(detail);
    if (name === undefined || detail === null) continue;
    Object.assign(access, { [name]: isKeyword(name) ? foldIdentifier(detail) : detail });
  }
  originals.set(access, original);
  return access;
}
