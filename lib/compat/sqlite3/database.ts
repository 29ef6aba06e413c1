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
  declare readonly filename: string;
  declare readonly mode: number;

  readonly #channel: Channel;
  readonly #hooks: HookEvents;
  #open = false;
  #closing = false;

  constructor(filename: string, callback?: Done<Database>);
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

  get open(): boolean {
    return this.#open && !this.#channel.workerGroup.discarded;
  }

  /** Fails with SQLITE_BUSY while a statement is not finalized, or a backup not finished. */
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

  run(sql: string, callback?: Done<RunResult>): this;
  run(sql: string, parameters: unknown, callback?: Done<RunResult>): this;
  run(sql: string, ...parameters: Unchecked[]): this;
  run(sql: string, ...args: unknown[]): this {
    Statement.runOnce(this, 'run', sql, args);
    return this;
  }

  get<Row>(sql: string, callback?: WithResult<Row>): this;
  get<Row>(sql: string, parameters: unknown, callback?: WithResult<Row>): this;
  get(sql: string, ...parameters: Unchecked[]): this;
  get(sql: string, ...args: unknown[]): this {
    Statement.runOnce(this, 'get', sql, args);
    return this;
  }

  all<Row>(sql: string, callback?: WithResult<Row[]>): this;
  all<Row>(sql: string, parameters: unknown, callback?: WithResult<Row[]>): this;
  all(sql: string, ...parameters: Unchecked[]): this;
  all(sql: string, ...args: unknown[]): this {
    Statement.runOnce(this, 'all', sql, args);
    return this;
  }

  each<Row>(sql: string, callback?: WithResult<Row>, complete?: WithResult<number>): this;
  each<Row>(
    sql: string,
    parameters: unknown,
    callback?: WithResult<Row>,
    complete?: WithResult<number>,
  ): this;
  each(sql: string, ...parameters: Unchecked[]): this;
  each(sql: string, ...args: unknown[]): this {
    prepareFor(this, sql, args)
      .each(...args)
      .finalize();
    return this;
  }

  map(sql: string, ...args: unknown[]): this {
    prepareFor(this, sql, args)
      .map(...args)
      .finalize();
    return this;
  }

  prepare(sql: string, callback?: Done<Statement>): Statement;
  prepare(sql: string, parameters: unknown, callback?: Done<Statement>): Statement;
  prepare(sql: string, ...parameters: Unchecked[]): Statement;
  prepare(sql: string, ...args: unknown[]): Statement {
    const statement = prepareFor(this, sql, args);
    return args.length === 0 ? statement : statement.bind(...args);
  }

  /** Runs a script, alone. The callback's `this` is the database, which the original mistypes. */
  exec(sql: string, callback?: Done<Database & Statement>): this {
    expectText(sql);
    return this.#alone('Exec', optionalCallback(callback, 1), 'script', [0, sql]);
  }

  loadExtension(filename: string, callback?: Done<Database>): this {
    expectText(filename);
    return this.#alone('LoadExtension', optionalCallback(callback, 1), 'loadExtension', [
      filename,
      '',
    ]);
  }

  /** Calls back once everything before it has. */
  wait(callback?: (this: Database, nothing: null) => void): this {
    const listener = new Listener(this, 'sqlite3.Database.Wait', optionalCallback(callback, 0));
    this.#channel.schedule(Turn.Exclusive, listener, () => listener.call(null));
    return this;
  }

  /** Makes the calls inside `body`, or without one all later calls, wait for each other. */
  serialize(body?: (this: Database) => void): void;
  serialize(body?: (this: Database) => void): this {
    return this.#inMode(true, optionalCallback(body, 0));
  }

  parallelize(body?: (this: Database) => void): void;
  parallelize(body?: (this: Database) => void): this {
    return this.#inMode(false, optionalCallback(body, 0));
  }

  configure(option: 'busyTimeout', milliseconds: number): void;
  configure(option: 'limit', id: number, value: number): void;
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

  backup(filename: string, callback?: Done<Backup>): Backup;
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

  override on(event: 'trace', listener: (sql: string) => void): this;
  override on(event: 'profile', listener: (sql: string, milliseconds: number) => void): this;
  override on(
    event: 'change',
    listener: (operation: string, database: string, table: string, rowid: number) => void,
  ): this;
  override on(event: 'error', listener: (error: Error) => void): this;
  override on(event: string | symbol, listener: EventListener): this;
  override on(event: string | symbol, listener: EventListener): this {
    return super.on(event, listener).#follow(event);
  }

  override addListener(event: string | symbol, listener: EventListener): this {
    return this.on(event, listener);
  }

  override removeListener(event: string | symbol, listener: EventListener): this {
    return super.removeListener(event, listener).#follow(event);
  }

  override off(event: string | symbol, listener: EventListener): this {
    return this.removeListener(event, listener);
  }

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
