import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { Socket } from 'node:net';
import process from 'node:process';
import { open } from '../../api.js';
import { nextTick, nextTurn } from '../../timers.js';
import type { Operation } from '../operations.js';
import type { Row } from '../steps.js';
import type { Writer, WriterSettings } from '../writer.js';
import { noWriterError, PATIENCE_MS, reachWriter } from './launch.js';
import {
  errorOf,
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
  /** `[serial, operation]` as JSON. */
  readonly json: string;
  readonly resolve: (result: Row[] | Refusal) => void;
}

/** Writers that may die in a row, without one answer, before we take a write for the cause. */
const MAX_LOSSES = 10;
const MESSAGE_UNITS = 1024 * 1024;

/** Sends writes to the writer process, and sees each through the death of any number of those. */
export class ProcessWriter implements Writer {
  readonly #rendezvous: Rendezvous;
  readonly #hello: Hello;
  /** By serial, in order. */
  readonly #pending = new Map<number, Pending>();
  #unsent: string[] = [];
  #lastSerial = 0;
  /** No writer has seen a later one. */
  #lastSent = 0;
  /** Set from the writer's welcome to the end of the connection. */
  #socket: Socket | undefined = undefined;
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
      this.#pending.set(serial, { json, resolve });
      if (this.#unsent.push(json) === 1) nextTick(() => this.#flush());
    });
    if (Array.isArray(result)) return result;
    throw errorOf(result);
  }

  async close(): Promise<void> {
    const socket = this.#socket?.ref();
    if (socket === undefined) return;
    send(socket, JSON.stringify({ heardUpTo: this.#lastSerial + 1, writes: [], leaving: true }));
    socket.setTimeout(PATIENCE_MS, () => socket.destroy());
    await once(socket, 'close').catch(() => {});
  }

  #flush(): void {
    const socket = this.#socket;
    if (this.#unsent.length === 0) return;
    if (socket === undefined) return void this.#reconnect();
    socket.ref();
    const [heardUpTo] = this.#pending.keys();
    let writes = '';
    for (const [index, json] of this.#unsent.entries()) {
      writes += writes === '' ? json : `,${json}`;
      if (writes.length < MESSAGE_UNITS && index + 1 < this.#unsent.length) continue;
      send(socket, `{"heardUpTo":${heardUpTo},"writes":[${writes}]}`);
      writes = '';
    }
    this.#unsent = [];
    this.#lastSent = this.#lastSerial;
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
          this.#socket = socket.setTimeout(0).unref();
          resolve();
        };
        socket.setTimeout(PATIENCE_MS + this.#hello.timeout, () => {
          reject(noWriterError('the one that is running does not answer'));
          socket.destroy();
        });
        receive(socket, onMessage, () => socket.end());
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
    this.#connecting = false;
    try {
      this.#consultReceipts(failure !== undefined);
    } catch (error) {
      return this.#refuseAll(failure ?? error, false);
    }
    if (failure !== undefined) return this.#refuseAll(failure, true);
    this.#unsent = Array.from(this.#pending.values(), ({ json }) => json);
    this.#flush();
  }

  /**
   * Settles the pending writes that a writer has made.
   * @param seals Whether to make sure that the others never will be. A commit that a killed writer left in the log
   * counts for nobody now, but would come back in a recovery unless another is written over it.
   */
  #consultReceipts(seals: boolean): void {
    const { filename } = this.#rendezvous;
    const { client, timeout } = this.#hello;
    this.#rendezvous.requireSameFile();
    const db = open(filename, { wal: false, uri: false, fileMustExist: true, timeout });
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
