import { EventEmitter } from 'node:events';
import { forwardProxies, markHandle } from '../../runtime/proxies.js';
import {
  type Callback,
  Listener,
  optionalCallback,
  takeCallback,
  type Unchecked,
} from './callback.js';
import { channelOf } from './channel.js';
import { type Command, Cursor } from './cursor.js';
import type { Database } from './database.js';
import { bindingsOf } from './parameters.js';

/** `this` in the callback of `run`. */
export interface RunResult extends Statement {
  lastID: number;
  changes: number;
}

export type Done<This> = (this: This, error: Error | null) => void;
export type WithResult<Result, This = Statement> = (
  this: This,
  error: Error | null,
  result: Result,
) => void;

/** Passed to the constructor in place of a callback, when `runOnce` is going to follow. */
export const UNPREPARED: unique symbol = Symbol('unprepared');

const abandoned = new FinalizationRegistry<Cursor>((cursor) => cursor.release());

/** A prepared statement. Its methods take parameters as arguments, as an array or as an object. */
export class Statement extends EventEmitter {
  declare readonly sql: string;
  readonly #database: Database;
  readonly #cursor: Cursor;

  constructor(database: Database, sql: string, callback?: Done<Statement>);
  /** @internal */
  constructor(database: Database, sql: string, callback: typeof UNPREPARED);
  constructor(database: Database, sql: string, callback?: Done<Statement> | typeof UNPREPARED) {
    super();
    markHandle(this);
    const channel = channelOf(database);
    if (typeof sql !== 'string') throw new TypeError('SQL query expected');
    Object.defineProperty(this, 'sql', { value: sql });
    this.#database = database;
    this.#cursor = new Cursor(channel);
    if (callback === UNPREPARED) return;
    if (callback !== undefined && typeof callback !== 'function')
      throw new TypeError('Callback expected');
    abandoned.register(this, this.#cursor);
    this.#cursor.prepare(sql, new Listener(this, 'sqlite3.Statement.Prepare', callback));
  }

  /** @internal */
  static runOnce(
    database: Database,
    verb: 'run' | 'get' | 'all',
    sql: string,
    args: unknown[],
  ): void {
    const statement = new Statement(database, sql, UNPREPARED);
    statement.#cursor.runOnce(sql, statement.#commandFor(verb, args));
  }

  /** Sets the parameters for later calls that give none, and goes back to the first row. */
  bind(callback?: Done<Statement>): this;
  bind(...parameters: Unchecked[]): this;
  bind(...args: unknown[]): this {
    return this.#submit(this.#commandFor('bind', args));
  }

  run(callback?: Done<RunResult>): this;
  run(parameters: unknown, callback?: Done<RunResult>): this;
  run(...parameters: Unchecked[]): this;
  run(...args: unknown[]): this {
    return this.#submit(this.#commandFor('run', args));
  }

  /** The next row. The statement keeps its read lock until its end, `reset` or `finalize`. */
  get<Row>(callback?: WithResult<Row | undefined>): this;
  get<Row>(parameters: unknown, callback?: WithResult<Row | undefined, RunResult>): this;
  get(...parameters: Unchecked[]): this;
  get(...args: unknown[]): this {
    return this.#submit(this.#commandFor('get', args));
  }

  all<Row>(callback?: WithResult<Row[]>): this;
  all<Row>(parameters: unknown, callback?: WithResult<Row[], RunResult>): this;
  all(...parameters: Unchecked[]): this;
  all(...args: unknown[]): this {
    return this.#submit(this.#commandFor('all', args));
  }

  /** Calls back with each row, and then calls `complete` with their number. */
  each<Row>(callback?: WithResult<Row>, complete?: WithResult<number>): this;
  each<Row>(
    parameters: unknown,
    callback?: WithResult<Row, RunResult>,
    complete?: WithResult<number>,
  ): this;
  each(...parameters: Unchecked[]): this;
  each(...args: unknown[]): this {
    const complete = this.#listener(
      typeof args.at(-2) === 'function' ? takeCallback(args) : undefined,
    );
    return this.#submit({
      verb: 'each',
      listener: this.#listener(takeCallback(args)),
      complete,
      bindings: bindingsOf(args),
    });
  }

  /** All rows as an object by their first column: of the second, or with more columns of the row. */
  map(...args: unknown[]): this {
    const callback = args.pop() as Callback;
    return this.all(...args, (error: Error | null, rows: Record<string, unknown>[]) => {
      if (error) return callback(error);
      const [key, value, third] = Object.keys(rows[0] ?? {});
      return callback(
        null,
        Object.fromEntries(rows.map((row) => [row[key], third === undefined ? row[value] : row])),
      );
    });
  }

  reset(callback?: (this: Statement, nothing: null) => void): this {
    return this.#submit({ verb: 'reset', listener: this.#listener(optionalCallback(callback, 0)) });
  }

  finalize(callback?: (this: Statement, error: Error) => void): Database {
    this.#submit({ verb: 'finalize', listener: this.#listener(optionalCallback(callback, 0)) });
    return this.#database;
  }

  #listener(callback: Callback | undefined): Listener {
    return new Listener(this, 'sqlite3.Statement', callback);
  }

  #commandFor<Verb extends 'bind' | 'run' | 'get' | 'all'>(
    verb: Verb,
    args: unknown[],
  ): Command & { verb: Verb } {
    const listener = this.#listener(takeCallback(args));
    return { verb, listener, bindings: bindingsOf(args), result: this } as never;
  }

  #submit(command: Command): this {
    this.#cursor.submit(command);
    return this;
  }
}

forwardProxies(Statement);
