import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { open } from '../../api.js';
import type { Operation } from '../operations.js';
import type { Row } from '../steps.js';
import type { Writer, WriterSettings } from '../writer.js';
import { noWriterError, reachWriter } from './launch.js';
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
      if (this.#unsent.push(json) === 1) process.nextTick(() => this.#flush());
    });
    if (Array.isArray(result)) return result;
    throw errorOf(result);
  }

  async close(): Promise<void> {
    const socket = this.#socket?.ref();
    if (socket === undefined) return;
    send(socket, JSON.stringify({ heardUpTo: this.#lastSerial + 1, writes: [], leaving: true }));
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
  }

  #settle(outcomes: readonly Outcome[]): void {
    for (const [serial, result] of outcomes) {
      this.#pending.get(serial)?.resolve(result);
      if (this.#pending.delete(serial)) this.#losses = 0;
    }
    if (this.#pending.size === 0) this.#socket?.unref();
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
          this.#socket = socket.unref();
          resolve();
        };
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
      this.#settle(this.#readReceipts(failure !== undefined));
    } catch (error) {
      return this.#refuseAll(
        error,
        'The database cannot be reached, so whether this write was made is unknown',
      );
    }
    if (failure !== undefined) return this.#refuseAll(failure, 'This write was not made');
    this.#unsent = Array.from(this.#pending.values(), ({ json }) => json);
    this.#flush();
  }

  /**
   * @param seals Whether to commit something first. A commit that a killed writer left in the log
   * counts for nobody now, but would come back in a recovery unless another is written over it.
   */
  #readReceipts(seals: boolean): Outcome[] {
    const db = open(this.#rendezvous.filename, {
      wal: false,
      uri: false,
      timeout: this.#hello.timeout,
    });
    try {
      if (seals) addReceipt(db, this.#hello, -this.#lastSerial, '[]');
      return readReceipts(db, this.#hello.client);
    } finally {
      db.close();
    }
  }

  #refuseAll(error: unknown, consequence: string): void {
    const refusal = refusalOf(error);
    this.#unsent = [];
    this.#losses = 0;
    const message = `${refusal.message}. ${consequence}`;
    this.#settle(Array.from(this.#pending.keys(), (serial) => [serial, { ...refusal, message }]));
  }
}
