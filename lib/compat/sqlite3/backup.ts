import { EventEmitter } from 'node:events';
import { Fifo } from '../../fifo.js';
import { constants } from '../../result-codes.js';
import { forwardProxies, markHandle } from '../../runtime/proxies.js';
import { nextTurn } from '../../runtime/timers.js';
import { Listener, optionalCallback, reportThen } from './callback.js';
import { type Channel, channelOf } from './channel.js';
import type { Database } from './database.js';
import { type CodedError, codedError, misuse } from './errors.js';
import { Turn } from './scheduler.js';
import type { Done } from './statement.js';

/** A step, or without pages the end. */
interface Command {
  readonly listener: Listener;
  readonly pages?: number;
  readonly retryErrors?: readonly number[];
}

function expect(holds: boolean, what: string): void {
  if (!holds) throw new TypeError(`${what} expected`);
}

interface Hold {
  readonly channel: Channel;
  readonly id: number;
}

function release({ channel, id }: Hold): void {
  channel.tell('endBackup', [id]);
  channel.dependents--;
}

const abandoned = new FinalizationRegistry(release);

/** A copy of a database to a file, or from one, that the program advances step by step. */
export class Backup extends EventEmitter {
  /** The path of the file that the backup copies to, or from. */
  declare readonly filename: string;
  /** The name of the database to copy from, such as `main`. */
  declare readonly sourceName: string;
  /** The name of the database to copy to, such as `main`. */
  declare readonly destName: string;
  /**
   * True if the backup copies to the file, and false if it copies from the file into the
   * connection.
   */
  declare readonly filenameIsDest: boolean;

  readonly #channel: Channel;
  readonly #commands = new Fifo<Command>();
  /** Undefined before it has started, and after it has ended in the engine. */
  #id: number | undefined = undefined;
  #state: 'starting' | 'idle' | 'busy' | 'broken' | 'finished' = 'starting';
  #outcome: 'completed' | 'failed' | undefined = undefined;
  #progress = { pageCount: -1, remaining: -1 };
  #retryErrors: readonly number[] = [];

  /** Starts a backup between a connection and a file. `db.backup` is the usual way to make one. */
  constructor(
    database: Database,
    filename: string,
    sourceName: string,
    destName: string,
    filenameIsDest: boolean,
    callback?: Done<Backup>,
  ) {
    super();
    markHandle(this);
    this.#channel = channelOf(database);
    expect(typeof filename === 'string', 'Filename');
    expect(typeof sourceName === 'string', 'Source database name');
    expect(typeof destName === 'string', 'Destination database name');
    expect(typeof filenameIsDest === 'boolean', 'Direction flag');
    expect(callback === undefined || typeof callback === 'function', 'Callback');
    for (const [name, value] of Object.entries({
      filename,
      sourceName,
      destName,
      filenameIsDest,
    })) {
      Object.defineProperty(this, name, { value });
    }
    const listener = new Listener(this, 'sqlite3.Backup.Initialize', callback);
    this.#channel.schedule(Turn.Shared, listener, () => this.#start(listener));
  }

  /** Whether the backup has started, and has no step under way. */
  get idle(): boolean {
    return (this.#state === 'idle' || this.#state === 'finished') && this.#commands.length === 0;
  }

  /** Whether every page has been copied. */
  get completed(): boolean {
    return this.#outcome === 'completed';
  }

  /** Whether the backup has ended before every page was copied. */
  get failed(): boolean {
    return this.#outcome === 'failed';
  }

  /** The number of pages left to copy, or -1 before the first step. */
  get remaining(): number {
    return this.#progress.remaining;
  }

  /** The number of pages in the source, or -1 before the first step. */
  get pageCount(): number {
    return this.#progress.pageCount;
  }

  /**
   * The result codes after which the backup can go on. If there are none, only `finish` ends it.
   */
  get retryErrors(): readonly number[] {
    return this.#retryErrors;
  }

  set retryErrors(codes: readonly number[]) {
    if (!Array.isArray(codes)) throw new Error('retryErrors must be an array');
    this.#retryErrors = codes;
  }

  /**
   * Copies the given number of pages, or with -1 all that remain. The callback is told whether the
   * copy is complete.
   */
  step(pages: number, callback?: (this: Backup, error: Error | null, done: boolean) => void): this {
    if (typeof pages !== 'number') throw new TypeError('Argument 0 must be an integer');
    const listener = new Listener(this, 'sqlite3.Backup.Step', optionalCallback(callback, 1));
    return this.#submit({ listener, pages: pages | 0, retryErrors: [...this.#retryErrors] });
  }

  /** Ends the backup, complete or not, and releases its file. */
  finish(callback?: (this: Backup) => void): this {
    return this.#submit({
      listener: new Listener(this, 'sqlite3.Backup.Finish', optionalCallback(callback, 0)),
    });
  }

  #submit(command: Command): this {
    this.#commands.push(command);
    this.#proceed();
    return this;
  }

  #proceed(): void {
    if (this.#state === 'broken') this.#commands.takeAll();
    while (this.#state === 'finished' && this.#commands.length > 0) {
      this.#commands.shift()?.listener.fail(misuse('Backup is already finished'));
    }
    const command = this.#state === 'idle' ? this.#commands.shift() : undefined;
    if (command === undefined) return;
    this.#state = 'busy';
    this.#channel.scheduler.pending++;
    if (command.pages === undefined) this.#finish(command);
    else this.#step(command);
  }

  #after(next: 'idle' | 'broken' | 'finished', report: () => void): void {
    reportThen(report, () => {
      this.#state = next;
      this.#channel.scheduler.pending--;
      this.#proceed();
      this.#channel.scheduler.proceed();
    });
  }

  #start(listener: Listener): void {
    const { filename, sourceName, destName, filenameIsDest } = this;
    const [own, other] = filenameIsDest ? [sourceName, destName] : [destName, sourceName];
    const started = (error: CodedError | undefined, id: number) => {
      if (error !== undefined) {
        this.#outcome = 'failed';
        return this.#after('broken', () => listener.fail(error));
      }
      this.#id = id;
      this.#channel.dependents++;
      abandoned.register(this, { channel: this.#channel, id }, this);
      this.#after('idle', () => listener.call(null));
    };
    this.#channel.scheduler.pending++;
    this.#channel.call(
      'startBackup',
      [own, filename, false, other, !filenameIsDest, false],
      started,
      (reply) => reply.int32(),
    );
  }

  #step({ listener, pages = 0, retryErrors = [] }: Command): void {
    if (this.#id === undefined && this.completed) {
      nextTurn(() => this.#after('idle', () => listener.call(null, true)));
      return;
    }
    const stepped = (
      failure: CodedError | undefined,
      [done, lock, pageCount, remaining]: number[] = [],
    ) => {
      const error =
        failure ??
        (lock
          ? codedError(
              lock,
              lock === constants.SQLITE_BUSY ? 'database is locked' : 'database table is locked',
            )
          : undefined);
      if (failure === undefined) this.#progress = { pageCount, remaining };
      const isFatal = error !== undefined && !retryErrors.includes(error.errno);
      if (done) this.#outcome = 'completed';
      if ((done || isFatal) && retryErrors.length > 0) this.#end();
      this.#after('idle', () =>
        error === undefined ? listener.call(null, done === 1) : listener.fail(error),
      );
    };
    this.#channel.call(
      'stepBackup',
      [this.#id ?? -1, pages],
      stepped,
      (reply) => reply.remaining() as number[],
    );
  }

  #finish({ listener }: Command): void {
    this.#end();
    this.#channel.call('inTransaction', [], () => this.#after('finished', () => listener.call()));
  }

  #end(): void {
    this.#outcome ??= 'failed';
    if (this.#id === undefined) return;
    abandoned.unregister(this);
    release({ channel: this.#channel, id: this.#id });
    this.#id = undefined;
  }
}

forwardProxies(Backup);
