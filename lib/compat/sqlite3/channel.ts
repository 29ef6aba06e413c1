import type { EventEmitter } from 'node:events';
import { loadAddon, type RequestName } from '../../bridge/addon.js';
import type { Failure } from '../../bridge/failure.js';
import type { Field } from '../../bridge/port.js';
import { JobFlag, Reply } from '../../bridge/protocol.js';
import type { ValueReader } from '../../bridge/value-reader.js';
import { Reading } from '../../bridge/values.js';
import { SWITCHES } from '../../core/tunables.js';
import { Listeners } from '../../extend/listeners.js';
import { handleBehind } from '../../runtime/proxies.js';
import { nextTurn } from '../../runtime/timers.js';
import { Call } from '../../thread/job.js';
import { type SqlInfo, SqlInfos } from '../../thread/sql-info.js';
import { ThreadConnection } from '../../thread/thread-connection.js';
import { WorkerGroup } from '../../thread/worker-group.js';
import { firstStatementOf } from '../first-statement.js';
import { withSharedMemory } from '../shared-memory.js';
import { failAll, type Listener } from './callback.js';
import * as constants from './constants.js';
import { type CodedError, errorOf, misuse } from './errors.js';
import { Gate } from './gate.js';
import { type EarlierWork, type Neighbour, Neighbours } from './neighbours.js';
import { Scheduler, type Turn } from './scheduler.js';
import { StatementOrder } from './statement-order.js';

const RULES = { wholeAsInteger: false, booleans: false, strictText: false };
const BUSY_TIMEOUT_MS = 1000;
const { OPEN_READONLY, OPEN_READWRITE, OPEN_CREATE, OPEN_URI, OPEN_SHAREDCACHE } = constants;

/** SQLite's own defaults, which the original keeps. */
const SETTINGS = [
  [SWITCHES.foreignKeys, false],
  [SWITCHES.defensive, false],
  [SWITCHES.doubleQuotedStringsInDml, true],
  [SWITCHES.doubleQuotedStringsInDdl, true],
] as const;

type Done<Result> = (error: CodedError | undefined, result: Result) => void;

const channels = new WeakMap<object, Channel>();

export function channelOf(database: object): Channel {
  const channel = channels.get(handleBehind(database) ?? database);
  if (channel === undefined) throw new TypeError('Database object expected');
  return channel;
}

/** What a database shares with its statements and backups: the thread, and the order of work on it. */
export class Channel implements Neighbour {
  readonly scheduler = new Scheduler();
  readonly statementOrder = new StatementOrder();
  readonly gate = new Gate();
  readonly listeners = new Listeners();
  readonly workerGroup = new WorkerGroup(loadAddon(undefined), RULES);
  readonly connection: ThreadConnection = new ThreadConnection(this.workerGroup, this);
  /** The statements and backups that keep it from closing. */
  dependents = 0;
  /** Advances with each `interrupt()`. */
  interrupts = 0;

  readonly #infos = new SqlInfos(firstStatementOf);
  readonly #database: EventEmitter;
  readonly #neighbours: Neighbours;

  constructor(
    database: EventEmitter,
    readonly name: string,
  ) {
    this.#database = database;
    this.#neighbours = new Neighbours(name, this);
    channels.set(database, this);
  }

  get isOpening(): boolean {
    return this.scheduler.state === 'opening' && !this.workerGroup.discarded;
  }

  get isBusy(): boolean {
    return !this.scheduler.isIdle && !this.workerGroup.discarded;
  }

  afterWork(done: () => void): void {
    // The thread answers in order, so any request will do.
    this.scheduler.mark(() => this.statementOrder.run(() => this.call('inTransaction', [], done)));
  }

  /** What a write that is asked for now should not overtake. */
  earlierWork(): EarlierWork | undefined {
    return this.gate.inTransaction ? undefined : this.#neighbours.earlierWork('isBusy');
  }

  /** Returns false, having told `listener` why, if it is never going to start. */
  schedule(turn: Turn, listener: Listener | undefined, start: () => void): boolean {
    const { obstacle } = this;
    if (obstacle === undefined && this.scheduler.state !== 'closed') {
      this.scheduler.schedule(turn, listener, start);
      return true;
    }
    listener?.fail(obstacle ? errorOf(obstacle) : misuse('Database is closed'), this.#database);
    return false;
  }

  /** Ends the thread. */
  retire(): void {
    this.scheduler.state = 'closed';
    this.#neighbours.leave();
    if (!this.workerGroup.discarded) this.connection.close();
  }

  /** Fails what was still waiting. If it never opened, that error was the only event. */
  abandonQueue(wasOpen: boolean): void {
    const waiting = this.scheduler.abandon().filter(({ exists }) => exists || wasOpen);
    if (waiting.length > 0) failAll(waiting, misuse('Database handle is closed'), this.#database);
  }

  readingFor(): Reading {
    return Reading.RoundsIntegers;
  }

  infoOf(sql: string): SqlInfo {
    return this.#infos.of(sql);
  }

  /** Why nothing can be sent, if so. */
  get obstacle(): Failure | undefined {
    return this.workerGroup.discarded ? { thrown: this.workerGroup.discardedError() } : undefined;
  }

  open(filename: string, mode: number, done: Done<void>): void {
    const access = mode & (OPEN_READONLY | OPEN_READWRITE | OPEN_CREATE);
    const uri = (mode & OPEN_URI) !== 0;
    const name = uri ? withSharedMemory(filename, (mode & OPEN_SHAREDCACHE) !== 0) : filename;
    if (
      ![OPEN_READONLY, OPEN_READWRITE, OPEN_READWRITE | OPEN_CREATE].includes(access) ||
      name.includes('\0')
    ) {
      const error = misuse('bad parameter or other API misuse');
      nextTurn(() => done(error));
      return;
    }
    const fields = [
      name,
      access === OPEN_READONLY,
      (access & OPEN_CREATE) === 0,
      uri,
      '',
      BUSY_TIMEOUT_MS,
    ];
    this.gate.pass(
      () => this.call('open', fields, done),
      this.#neighbours.earlierWork('isOpening'),
    );
    for (const setting of SETTINGS) this.tell('configure', setting);
    this.tell('keepSynchronous', []);
  }

  /** `done` is not a promise's reaction, so that an exception in it is uncaught, as in the original. */
  call<Result = void>(
    name: RequestName,
    fields: readonly Field[],
    done: Done<Result>,
    take?: (reply: ValueReader) => Result,
  ): void {
    const end = (failure: Failure | undefined, result?: Result) =>
      done(failure && errorOf(failure), result as Result);
    const { obstacle } = this;
    if (obstacle !== undefined) return end(obstacle);
    const job: Call<Result> = new Call(this.workerGroup, take, (failure, result) => {
      if (name === 'script') this.gate.noteTransaction((job.flags & Reply.InTransaction) !== 0);
      end(failure, result);
    });
    this.gate.pass(() => {
      // The process may have forked while it waited.
      if (this.obstacle !== undefined) end(this.obstacle);
      else job.send(this.connection.worker, name, fields, JobFlag.None);
    });
  }

  /** For a request whose outcome nobody waits for. */
  tell(name: RequestName, fields: readonly Field[]): void {
    this.call(name, fields, () => {});
  }
}
