import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { Socket } from 'node:net';
import process from 'node:process';
import { open } from '../../api.js';
import { now } from '../../runtime/clock.js';
import { nextTick, nextTurn, sleep } from '../../runtime/timers.js';
import type { Operation } from '../operations.js';
import type { Row } from '../steps.js';
import type { Writer, WriterSettings } from '../writer.js';
import { ANSWER_TIMEOUT_MS, noWriterError, reachWriter } from './launch.js';
import {
  errorOf,
  FIRST_KINDS,
  type Hello,
  type Outcome,
  type Refusal,
  receive,
  refusalOf,
  send,
  VERSION,
  type Welcome,
} from './protocol.js';
import { addReceipt, readReceipts } from './receipts.js';
import { Rendezvous } from './rendezvous.js';

interface Pending {
  readonly serial: number;
  /** The kinds of write that a writer has to know for it. */
  readonly kinds: readonly string[];
  /** `[serial, operation]` as JSON. */
  readonly json: string;
  readonly resolve: (result: Row[] | Refusal) => void;
}

/** Writers that may die in a row, without one answer, before we take a write for the cause. */
const MAX_LOSSES = 10;
const MESSAGE_UNITS = 1024 * 1024;
const LOCKED_RETRY_MS = 2;

const kindsOf = (operation: Operation): string[] =>
  operation.kind === 'batch'
    ? [...new Set(['batch', ...operation.operations.map(({ kind }) => kind)])]
    : [operation.kind];

/** Asks the writer to end the connection. It does so for a message that is not JSON. */
function hangUp(socket: Socket): void {
  // `end()` would do, but waits for `process.nextTick`.
  send(socket, '');
}

/** Sends writes to the writer process, and sees each through the death of any number of those. */
export class ProcessWriter implements Writer {
  readonly #rendezvous: Rendezvous;
  readonly #hello: Hello;
  /** By serial, in order. */
  readonly #pending = new Map<number, Pending>();
  #unsent: Pending[] = [];
  #lastSerial = 0;
  /** No writer has seen a later one. */
  #lastSent = 0;
  /** Set from the writer's welcome to the end of the connection. */
  #socket: Socket | undefined = undefined;
  /** The kinds of write that its writer knows. */
  #kinds: readonly string[] = FIRST_KINDS;
  #connecting = false;
  #losses = 0;

  private constructor({ filename, synchronous, timeout }: WriterSettings) {
    this.#rendezvous = new Rendezvous(filename);
    this.#hello = {
      version: VERSION,
      client: randomUUID(),
      pid: process.pid,
      synchronous,
      timeout,
    };
  }

  static async open(settings: WriterSettings): Promise<ProcessWriter> {
    const writer = new ProcessWriter(settings);
    await writer.#connect();
    return writer;
  }

  async write(operation: Operation): Promise<Row[]> {
    const serial = ++this.#lastSerial;
    const json = JSON.stringify([serial, operation]);
    const result = await new Promise<Row[] | Refusal>((resolve) => {
      const pending = { serial, kinds: kindsOf(operation), json, resolve };
      this.#pending.set(serial, pending);
      if (this.#unsent.push(pending) === 1) nextTick(() => this.#flush());
    });
    if (Array.isArray(result)) return result;
    throw errorOf(result);
  }

  async close(): Promise<void> {
    const socket = this.#socket?.ref();
    if (socket === undefined) return;
    send(socket, JSON.stringify({ heardUpTo: this.#lastSerial + 1, writes: [], leaving: true }));
    socket.setTimeout(ANSWER_TIMEOUT_MS, () => socket.destroy());
    await once(socket, 'close').catch(() => {});
  }

  #flush(): void {
    const socket = this.#socket;
    if (this.#unsent.length === 0 || this.#connecting) return;
    if (socket === undefined) return void this.#reconnect();
    socket.ref();
    const unsent = this.#unsent.filter((write) => this.#admit(write));
    const [heardUpTo] = this.#pending.keys();
    let writes = '';
    for (const [index, { json }] of unsent.entries()) {
      writes += writes === '' ? json : `,${json}`;
      if (writes.length < MESSAGE_UNITS && index + 1 < unsent.length) continue;
      send(socket, `{"heardUpTo":${heardUpTo},"writes":[${writes}]}`);
      writes = '';
    }
    this.#unsent = [];
    this.#lastSent = this.#lastSerial;
  }

  #unknownKindOf({ kinds }: Pending): string | undefined {
    return kinds.find((kind) => !this.#kinds.includes(kind));
  }

  /** Refuses a write that the writer does not know, and might take for another. */
  #admit(write: Pending): boolean {
    const kind = this.#unknownKindOf(write);
    if (kind === undefined) return true;
    const message =
      `The store's writer process belongs to an older release of forklite, which has no ${kind}(). ` +
      'This write was not made. Once no process runs that release, end the process ' +
      `"forklite writer ${this.#rendezvous.filename}", and a store will start a new one`;
    this.#settle([[write.serial, { name: 'SqliteError', code: 'FORKLITE_OLD_WRITER', message }]]);
    return false;
  }

  #settle(outcomes: readonly Outcome[]): void {
    for (const [serial, result] of outcomes) {
      this.#pending.get(serial)?.resolve(result);
      if (this.#pending.delete(serial)) this.#losses = 0;
    }
    if (this.#pending.size > 0) return;
    this.#socket?.unref();
    nextTurn(() => this.#acknowledge());
  }

  /** This process may exit without closing the store, and its receipts can hold whole documents. */
  #acknowledge(): void {
    if (this.#pending.size > 0 || !this.#socket?.writable) return;
    send(this.#socket, JSON.stringify({ heardUpTo: this.#lastSerial + 1, writes: [] }));
  }

  /** A writer that is just leaving accepts the connection and says nothing, so this may take two. */
  async #connect(): Promise<void> {
    for (let attempts = 0; this.#socket === undefined; attempts++) {
      if (attempts === MAX_LOSSES) throw noWriterError('each has ended before it answered');
      const socket = await reachWriter(this.#rendezvous, this.#hello.timeout);
      await new Promise<void>((resolve, reject) => {
        const onMessage = (message: unknown) => {
          if (this.#socket === socket) return this.#settle(message as Outcome[]);
          if ((message as Welcome).version !== VERSION) {
            socket.destroy();
            return reject(
              noWriterError('the one that is running belongs to another release of forklite'),
            );
          }
          this.#kinds = (message as Welcome).kinds ?? FIRST_KINDS;
          this.#socket = socket.setTimeout(0).unref();
          resolve();
        };
        socket.setTimeout(ANSWER_TIMEOUT_MS + this.#hello.timeout, () => {
          reject(noWriterError('the one that is running does not answer'));
          socket.destroy();
        });
        receive(socket, onMessage, () => hangUp(socket));
        socket.on('close', () => (this.#socket === socket ? this.#recover() : resolve()));
        send(socket, JSON.stringify(this.#hello));
      });
    }
  }

  /** The writer has ended the connection, and so makes no more of the writes that it was sent. */
  #recover(): void {
    this.#socket = undefined;
    if (this.#pending.size === 0) return;
    this.#losses++;
    this.#reconnect();
  }

  async #reconnect(): Promise<void> {
    if (this.#connecting) return;
    this.#connecting = true;
    let failure: unknown;
    try {
      if (this.#losses >= MAX_LOSSES)
        throw noWriterError(`it has ended ${MAX_LOSSES} times in a row`);
      await this.#connect();
    } catch (error) {
      failure = error;
    }
    const isRefusedNow = (write: Pending) =>
      write.serial <= this.#lastSent && this.#unknownKindOf(write) !== undefined;
    try {
      const seals = failure !== undefined || [...this.#pending.values()].some(isRefusedNow);
      await this.#whenUnlocked(() => this.#consultReceipts(seals));
    } catch (error) {
      return this.#refuseAll(failure ?? error, false);
    } finally {
      this.#connecting = false;
    }
    if (failure !== undefined) return this.#refuseAll(failure, true);
    this.#unsent = [...this.#pending.values()];
    this.#flush();
  }

  /** Waits without blocking, since the lock may be that of a pool's transaction on this very thread. */
  async #whenUnlocked(attempt: () => void): Promise<void> {
    const deadline = now() + this.#hello.timeout;
    for (;;) {
      try {
        return attempt();
      } catch (error) {
        if (!refusalOf(error).code.startsWith('SQLITE_BUSY') || now() >= deadline) throw error;
      }
      await sleep(LOCKED_RETRY_MS);
    }
  }

  /**
   * Settles the pending writes that a writer has made.
   * @param seals Whether to make sure that the others never will be. A commit that a killed writer left in the log
   * counts for nobody now, but would come back in a recovery unless another is written over it.
   */
  #consultReceipts(seals: boolean): void {
    const { filename } = this.#rendezvous;
    const { client } = this.#hello;
    this.#rendezvous.requireSameFile();
    const db = open(filename, { wal: false, uri: false, fileMustExist: true, timeout: 0 });
    try {
      this.#settle(readReceipts(db, client));
      if (!seals || this.#pending.size === 0) return;
      addReceipt(db, this.#hello, -this.#lastSerial, '[]');
      this.#settle(readReceipts(db, client));
    } finally {
      db.close();
    }
  }

  /** @param isCertain Whether it is known that none of those which were sent has been made. */
  #refuseAll(error: unknown, isCertain: boolean): void {
    const cause = refusalOf(error);
    const notMade = { ...cause, message: `${cause.message}. This write was not made` };
    const unknown = {
      name: 'SqliteError',
      code: 'FORKLITE_OUTCOME_UNKNOWN',
      message: `${cause.message}. The database cannot be reached, so whether this write was made is unknown`,
    };
    this.#unsent = [];
    this.#losses = 0;
    this.#settle(
      Array.from(this.#pending.keys(), (serial) => [
        serial,
        isCertain || serial > this.#lastSent ? notMade : unknown,
      ]),
    );
  }
}
