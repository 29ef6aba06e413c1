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

/** The statement, with what it has changed, as the callback of `run` gets it for `this`. */
export interface RunResult extends Statement {
  /** The rowid of the connection's most recent insert. */
  lastID: number;
  /** The number of rows that the connection's most recent write inserted, updated or deleted. */
  changes: number;
}

/** A callback that gets an error, or null on success. */
export type Done<This> = (this: This, error: Error | null) => void;
/** A callback that gets an error, or null and the result. */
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
  /** The SQL that the statement was prepared from. */
  declare readonly sql: string;
  readonly #database: Database;
  readonly #cursor: Cursor;

  /** Compiles a statement in the background. `db.prepare` is the usual way to make one. */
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

  /** Calls back after the statement's earlier calls. Without parameters, `bind` changes nothing. */
  bind(callback?: Done<Statement>): this;
  /**
   * Sets the parameters for later calls that give none, and goes back to the first row. A function
   * after them is the callback.
   */
  bind(...parameters: Unchecked[]): this;
  bind(...args: unknown[]): this {
    return this.#submit(this.#commandFor('bind', args));
  }

  /**
   * Runs the statement with the parameters that it has. The callback's `this` has `lastID` and
   * `changes`.
   */
  run(callback?: Done<RunResult>): this;
  /**
   * Runs the statement with new parameters, given as an array, an object or one value. The
   * callback's `this` has `lastID` and `changes`.
   */
  run(parameters: unknown, callback?: Done<RunResult>): this;
  /**
   * Runs the statement with its parameters as separate arguments. A function after them is the
   * callback.
   */
  run(...parameters: Unchecked[]): this;
  run(...args: unknown[]): this {
    return this.#submit(this.#commandFor('run', args));
  }

  /**
   * Calls back with the next row, or with undefined after the last. The statement keeps its read
   * lock until its end, `reset` or `finalize`.
   */
  get<Row>(callback?: WithResult<Row | undefined>): this;
  /**
   * Starts the query again with new parameters, and calls back with its first row or undefined. The
   * statement keeps its read lock until its end, `reset` or `finalize`.
   */
  get<Row>(parameters: unknown, callback?: WithResult<Row | undefined, RunResult>): this;
  /**
   * Starts the query again with its parameters as separate arguments. A function after them gets
   * the first row, or undefined.
   */
  get(...parameters: Unchecked[]): this;
  get(...args: unknown[]): this {
    return this.#submit(this.#commandFor('get', args));
  }

  /**
   * Runs the query with the parameters that it has, and calls back with all its rows as an array.
   */
  all<Row>(callback?: WithResult<Row[]>): this;
  /** Runs the query with new parameters, and calls back with all its rows as an array. */
  all<Row>(parameters: unknown, callback?: WithResult<Row[], RunResult>): this;
  /**
   * Runs the query with its parameters as separate arguments. A function after them gets all the
   * rows as an array.
   */
  all(...parameters: Unchecked[]): this;
  all(...args: unknown[]): this {
    return this.#submit(this.#commandFor('all', args));
  }

  /**
   * Runs the query, calls `callback` with each row, and then calls `complete` with the number of
   * rows.
   */
  each<Row>(callback?: WithResult<Row>, complete?: WithResult<number>): this;
  /**
   * Runs the query with new parameters, calls `callback` with each row, and then calls `complete`
   * with the number of rows.
   */
  each<Row>(
    parameters: unknown,
    callback?: WithResult<Row, RunResult>,
    complete?: WithResult<number>,
  ): this;
  /**
   * Runs the query with its parameters as separate arguments. A function after them gets each row,
   * and a second one then gets the number of rows.
   */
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

  /**
   * Runs a query and calls back with an object whose keys are the values of the first column. Each
   * holds the second column, or the whole row if there are more than two.
   */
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

  /**
   * Takes the statement back to its first row, which releases its read lock. It keeps its
   * parameters.
   */
  reset(callback?: (this: Statement, nothing: null) => void): this {
    return this.#submit({ verb: 'reset', listener: this.#listener(optionalCallback(callback, 0)) });
  }

  /** Frees the statement after its pending calls, and returns its database. */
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
