import { EventEmitter } from 'node:events';
import type { RequestName } from '../../bridge/addon.js';
import type { Field } from '../../bridge/port.js';
import { constants as codes } from '../../result-codes.js';
import { forwardProxies, markHandle } from '../../runtime/proxies.js';
import { nextTurn } from '../../runtime/timers.js';
import { Backup } from './backup.js';
import {
  type Callback,
  Listener,
  optionalCallback,
  reportThen,
  type Unchecked,
} from './callback.js';
import { Channel } from './channel.js';
import * as constants from './constants.js';
import { type CodedError, codedError, misuse } from './errors.js';
import { HookEvents, isHookEvent } from './events.js';
import { Turn } from './scheduler.js';
import { type Done, type RunResult, Statement, type WithResult } from './statement.js';

const DEFAULT_MODE = constants.OPEN_READWRITE | constants.OPEN_CREATE | constants.OPEN_FULLMUTEX;

/** A listener for any event of a database. */
type EventListener = (...args: Unchecked[]) => void;

function expectText(value: unknown): void {
  if (typeof value !== 'string') throw new TypeError('Argument 0 must be a string');
}

function expectInteger(value: unknown, what: string): number {
  if (typeof value === 'number') return value | 0;
  throw new TypeError(`${what} must be an integer`);
}

/** An error in the SQL goes to the call's last argument, if that is a function. */
function prepareFor(database: Database, sql: string, args: unknown[]): Statement {
  const last = args.at(-1);
  return new Statement(
    database,
    sql,
    typeof last === 'function' ? (error) => error && last(error) : undefined,
  );
}

/**
 * A connection on a thread of its own, with the API of the `sqlite3` package. Some methods return
 * `this` but are declared `void`, as they are there, so that a subclass's overrides compile.
 */
export class Database extends EventEmitter {
  /** The file name that the database was opened with. */
  declare readonly filename: string;
  /** The `OPEN_` flags that the database was opened with. */
  declare readonly mode: number;

  readonly #channel: Channel;
  readonly #hooks: HookEvents;
  #open = false;
  #closing = false;

  /**
   * Opens a database for reading and writing, and creates the file if it is missing. Without a
   * callback, a failure is emitted as `error`.
   */
  constructor(filename: string, callback?: Done<Database>);
  /**
   * Opens a database as the `OPEN_` flags in `mode` say. Without a callback, a failure is emitted
   * as `error`.
   */
  constructor(filename: string, mode?: number, callback?: Done<Database>);
  constructor(filename: string, second?: number | Done<Database>, third?: Done<Database>) {
    super();
    markHandle(this);
    if (typeof filename !== 'string') throw new TypeError('String expected');
    const mode = Number.isInteger(second) ? (second as number) : DEFAULT_MODE;
    const callback = [second, third].find((each) => typeof each === 'function');
    Object.defineProperties(this, { filename: { value: filename }, mode: { value: mode } });
    this.#channel = new Channel(this, filename);
    this.#hooks = new HookEvents(this, this.#channel);
    const listener = new Listener(this, 'sqlite3.Database.Open', callback);
    this.#channel.open(filename, mode, (error) => this.#opened(error, listener));
  }

  /** Whether the database has finished opening, and has not been closed or discarded by a fork. */
  get open(): boolean {
    return this.#open && !this.#channel.workerGroup.discarded;
  }

  /**
   * Closes the database after the calls made so far. The callback gets `SQLITE_BUSY` if a statement
   * is not finalized, or a backup not finished.
   */
  close(callback?: Done<Database>): void;
  close(callback?: Done<Database>): this {
    const listener = new Listener(this, 'sqlite3.Database.Close', optionalCallback(callback, 0));
    const channel = this.#channel;
    if (channel.workerGroup.discarded) {
      listener.call(null);
      return this;
    }
    channel.schedule(Turn.Exclusive, listener, () => {
      const isInUse = channel.dependents > 0;
      this.#closing = true;
      channel.scheduler.pending++;
      channel.call(isInUse ? 'inTransaction' : 'close', [], () => {
        const reason = 'unable to close due to unfinalized statements or unfinished backups';
        this.#closed(isInUse ? codedError(codes.SQLITE_BUSY, reason) : undefined, listener);
      });
    });
    return this;
  }

  /** Runs one statement for its effect. The callback's `this` has `lastID` and `changes`. */
  run(sql: string, callback?: Done<RunResult>): this;
  /**
   * Runs one statement with parameters, given as an array, an object or one value. The callback's
   * `this` has `lastID` and `changes`.
   * @example
   * db.run('insert into users (name) values (?)', ['Ada'], function (error) {
   *   console.log(error ?? this.lastID);
   * });
   */
  run(sql: string, parameters: unknown, callback?: Done<RunResult>): this;
  /**
   * Runs one statement with its parameters as separate arguments. A function after them is the
   * callback, whose `this` has `lastID` and `changes`.
   */
  run(sql: string, ...parameters: Unchecked[]): this;
  run(sql: string, ...args: unknown[]): this {
    Statement.runOnce(this, 'run', sql, args);
    return this;
  }

  /** Runs a query and calls back with its first row, or with undefined if it has none. */
  get<Row>(sql: string, callback?: WithResult<Row>): this;
  /**
   * Runs a query with parameters, and calls back with its first row, or with undefined if it has
   * none.
   * @example
   * db.get<User>('select * from users where id = ?', [1], (error, user) => console.log(error ?? user));
   */
  get<Row>(sql: string, parameters: unknown, callback?: WithResult<Row>): this;
  /**
   * Runs a query with its parameters as separate arguments. A function after them gets the first
   * row, or undefined if there is none.
   */
  get(sql: string, ...parameters: Unchecked[]): this;
  get(sql: string, ...args: unknown[]): this {
    Statement.runOnce(this, 'get', sql, args);
    return this;
  }

  /** Runs a query and calls back with all its rows as an array. */
  all<Row>(sql: string, callback?: WithResult<Row[]>): this;
  /**
   * Runs a query with parameters, and calls back with all its rows as an array.
   * @example
   * db.all<User>('select * from users where age > ?', [18], (error, rows) => console.log(error ?? rows));
   */
  all<Row>(sql: string, parameters: unknown, callback?: WithResult<Row[]>): this;
  /**
   * Runs a query with its parameters as separate arguments. A function after them gets all the rows
   * as an array.
   */
  all(sql: string, ...parameters: Unchecked[]): this;
  all(sql: string, ...args: unknown[]): this {
    Statement.runOnce(this, 'all', sql, args);
    return this;
  }

  /**
   * Runs a query, calls `callback` with each row, and then calls `complete` with the number of
   * rows.
   */
  each<Row>(sql: string, callback?: WithResult<Row>, complete?: WithResult<number>): this;
  /**
   * Runs a query with parameters, calls `callback` with each row, and then calls `complete` with
   * the number of rows.
   */
  each<Row>(
    sql: string,
    parameters: unknown,
    callback?: WithResult<Row>,
    complete?: WithResult<number>,
  ): this;
  /**
   * Runs a query with its parameters as separate arguments. A function after them gets each row,
   * and a second one then gets the number of rows.
   */
  each(sql: string, ...parameters: Unchecked[]): this;
  each(sql: string, ...args: unknown[]): this {
    prepareFor(this, sql, args)
      .each(...args)
      .finalize();
    return this;
  }

  /**
   * Runs a query and calls back with an object whose keys are the values of the first column. Each
   * holds the second column, or the whole row if there are more than two.
   */
  map(sql: string, ...args: unknown[]): this {
    prepareFor(this, sql, args)
      .map(...args)
      .finalize();
    return this;
  }

  /**
   * Returns a statement at once, and compiles it in the background. The callback gets any mistake
   * in the SQL. Finalize the statement before you close the database.
   * @example
   * const insert = db.prepare('insert into users (name) values (?)');
   * insert.run('Ada').run('Alan').finalize();
   */
  prepare(sql: string, callback?: Done<Statement>): Statement;
  /**
   * Returns a statement at once, and compiles it and binds the parameters in the background.
   * Finalize it before you close the database.
   */
  prepare(sql: string, parameters: unknown, callback?: Done<Statement>): Statement;
  /**
   * Returns a statement, bound to the parameters that follow as separate arguments. A function
   * after them is the callback.
   */
  prepare(sql: string, ...parameters: Unchecked[]): Statement;
  prepare(sql: string, ...args: unknown[]): Statement {
    const statement = prepareFor(this, sql, args);
    return args.length === 0 ? statement : statement.bind(...args);
  }

  /**
   * Runs a script of any number of statements, while no other call runs. The callback's `this` is
   * the database, although the `sqlite3` package declares it as a statement.
   */
  exec(sql: string, callback?: Done<Database & Statement>): this {
    expectText(sql);
    return this.#alone('Exec', optionalCallback(callback, 1), 'script', [0, sql]);
  }

  /** Loads a compiled SQLite extension into the connection. */
  loadExtension(filename: string, callback?: Done<Database>): this {
    expectText(filename);
    return this.#alone('LoadExtension', optionalCallback(callback, 1), 'loadExtension', [
      filename,
      '',
    ]);
  }

  /** Calls back once all the earlier calls on this database have finished. */
  wait(callback?: (this: Database, nothing: null) => void): this {
    const listener = new Listener(this, 'sqlite3.Database.Wait', optionalCallback(callback, 0));
    this.#channel.schedule(Turn.Exclusive, listener, () => listener.call(null));
    return this;
  }

  /**
   * Makes the calls inside `body` run one after another. Without `body`, it does so for all later
   * calls.
   * @example
   * db.serialize(() => {
   *   db.run('create table users (name text)');
   *   db.run("insert into users values ('Ada')");
   * });
   */
  serialize(body?: (this: Database) => void): void;
  serialize(body?: (this: Database) => void): this {
    return this.#inMode(true, optionalCallback(body, 0));
  }

  /**
   * Lets the calls inside `body` start without waiting for each other, as they do by default.
   * Without `body`, it does so for all later calls.
   */
  parallelize(body?: (this: Database) => void): void;
  parallelize(body?: (this: Database) => void): this {
    return this.#inMode(false, optionalCallback(body, 0));
  }

  /** Sets how long to wait for another connection's lock, in milliseconds. */
  configure(option: 'busyTimeout', milliseconds: number): void;
  /** Sets one of SQLite's limits, which `id` names by a `LIMIT_` constant. */
  configure(option: 'limit', id: number, value: number): void;
  /**
   * Turns the `trace`, `profile` or `change` event on or off. Adding a listener turns it on too.
   */
  configure(option: 'trace' | 'profile' | 'change', on: boolean): void;
  configure(option: string, ...args: unknown[]): this {
    const expected = option === 'limit' ? 3 : 2;
    if (args.length + 1 < expected) throw new TypeError(`Expected ${expected} arguments`);
    const channel = this.#channel;
    let apply: () => void;
    if (isHookEvent(option)) {
      apply = () => channel.gate.pass(() => this.#hooks.switch(option, args[0] !== false));
    } else if (option === 'busyTimeout') {
      const milliseconds = Math.max(expectInteger(args[0], 'Value'), 0);
      apply = () => channel.tell('busyTimeout', [milliseconds]);
    } else if (option === 'limit') {
      const fields = [expectInteger(args[0], 'limit id'), expectInteger(args[1], 'limit value')];
      apply = () => channel.tell('limit', fields);
    } else {
      throw new TypeError(`${option} is not a valid configuration option`);
    }
    channel.schedule(Turn.Shared, undefined, apply);
    return this;
  }

  /** Stops the statement that is running. */
  interrupt(): void;
  interrupt(): this {
    if (!this.open) throw new Error('Database is not open');
    if (this.#closing) throw new Error('Database is closing');
    this.#channel.interrupts++;
    this.#channel.workerGroup.interrupt();
    return this;
  }

  /**
   * Starts a backup of the main database to a file. Call its `step` to copy pages, and `finish` to
   * end it.
   * @example
   * db.backup('copy.db').step(-1).finish();
   */
  backup(filename: string, callback?: Done<Backup>): Backup;
  /**
   * Starts a backup of the database `sourceName` to `destName`. The file is the destination if
   * `filenameIsDest` is true, and otherwise the source.
   */
  backup(
    filename: string,
    sourceName: string,
    destName: string,
    filenameIsDest: boolean,
    callback?: Done<Backup>,
  ): Backup;
  backup(filename: string, ...args: unknown[]): Backup {
    const rest = args.length <= 1 ? ['main', 'main', true, args[0]] : args;
    const backup = new Backup(this, filename, ...(rest as [string, string, boolean]));
    backup.retryErrors = [constants.BUSY, constants.LOCKED];
    return backup;
  }

  /** Adds a listener that gets the SQL of each statement that is run. */
  override on(event: 'trace', listener: (sql: string) => void): this;
  /** Adds a listener that gets the SQL of each finished statement, and how long it took. */
  override on(event: 'profile', listener: (sql: string, milliseconds: number) => void): this;
  /** Adds a listener for each row that is inserted, updated or deleted. */
  override on(
    event: 'change',
    listener: (operation: string, database: string, table: string, rowid: number) => void,
  ): this;
  /** Adds a listener for the errors of calls that have no callback. */
  override on(event: 'error', listener: (error: Error) => void): this;
  /** Adds a listener for an event of the database, such as `open` or `close`. */
  override on(event: string | symbol, listener: EventListener): this;
  override on(event: string | symbol, listener: EventListener): this {
    return super.on(event, listener).#follow(event);
  }

  /** Adds a listener for an event of the database, as `on` does. */
  override addListener(event: string | symbol, listener: EventListener): this {
    return this.on(event, listener);
  }

  /**
   * Removes a listener. Removing the last one of `trace`, `profile` or `change` turns that event
   * off.
   */
  override removeListener(event: string | symbol, listener: EventListener): this {
    return super.removeListener(event, listener).#follow(event);
  }

  /**
   * Removes a listener. Removing the last one of `trace`, `profile` or `change` turns that event
   * off.
   */
  override off(event: string | symbol, listener: EventListener): this {
    return this.removeListener(event, listener);
  }

  /** Removes every listener of one event, or of all events. */
  override removeAllListeners(...event: [event?: string | symbol]): this {
    return super.removeAllListeners(...event).#follow(event[0]);
  }

  #follow(event: unknown): this {
    if (isHookEvent(event)) this.configure(event as 'trace', this.listenerCount(event) > 0);
    return this;
  }

  #inMode(serializing: boolean, body: Callback | undefined): this {
    const { scheduler } = this.#channel;
    const before = scheduler.serializing;
    scheduler.serializing = serializing;
    try {
      body?.call(this);
    } finally {
      if (body !== undefined) scheduler.serializing = before;
    }
    scheduler.proceed();
    return this;
  }

  #alone(type: string, callback: Callback | undefined, name: RequestName, fields: Field[]): this {
    const listener = new Listener(this, `sqlite3.Database.${type}`, callback);
    const channel = this.#channel;
    const done = (error: CodedError | undefined) => {
      channel.scheduler.pending--;
      this.#report(error, listener);
    };
    const earlier = channel.earlierWork();
    channel.schedule(Turn.Exclusive, listener, () => {
      channel.scheduler.pending++;
      // SQLite would run the part before it.
      if (fields.some((field) => `${field}`.includes('\0')))
        nextTurn(() => done(misuse('The text holds a NUL character')));
      else channel.gate.pass(() => channel.call(name, fields, done), earlier);
    });
    return this;
  }

  #report(error: Error | undefined, listener: Listener, event?: 'open' | 'close'): void {
    const channel = this.#channel;
    const report = () => {
      if (error !== undefined) return listener.fail(error);
      listener.call(null);
      if (event !== undefined) this.emit(event);
    };
    reportThen(report, () =>
      this.#open ? channel.scheduler.proceed() : channel.abandonQueue(event === 'close'),
    );
  }

  #opened(error: Error | undefined, listener: Listener): void {
    this.#open = error === undefined;
    if (this.#open) this.#channel.scheduler.state = 'open';
    else this.#channel.retire();
    this.#report(error, listener, 'open');
  }

  #closed(error: Error | undefined, listener: Listener): void {
    this.#closing = false;
    this.#open = error !== undefined;
    this.#channel.scheduler.pending--;
    if (!this.#open) this.#channel.retire();
    this.#report(error, listener, 'close');
  }
}

forwardProxies(Database);
