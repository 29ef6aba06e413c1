import type { AsyncResource } from 'node:async_hooks';
import { currentGeneration } from '../core/fork.js';
import { SqliteError } from '../errors.js';
import type { Addon, RequestName, Threads } from '../native/addon.js';
import type { Failure } from '../native/failure.js';
import type { Companion } from '../native/format.js';
import { type EventHandler, writer } from '../native/port.js';
import { EventHead } from '../native/protocol.js';
import type { ValueRules } from '../native/values.js';
import { type Addressee, Mailbox } from './mailbox.js';

/** In place of a worker: whichever is free first, among those that are not claimed. */
export const ANY_WORKER = -1;

/** Workers, each a thread with a connection. They stop when this is collected. */
export class Crew {
  readonly rules: ValueRules;
  readonly pid: number;
  readonly keeper: object;
  /** By worker. */
  readonly #ports: ({ handler: EventHandler | undefined } | undefined)[] = [];
  readonly #addon: Addon;
  readonly #mailbox: Mailbox;
  readonly #threads: Threads;
  readonly #id: number;

  constructor(addon: Addon, rules: ValueRules) {
    currentGeneration(addon);
    this.rules = rules;
    this.#addon = addon;
    this.#mailbox = Mailbox.of(addon);
    this.#threads = this.#mailbox.threads;
    ({ id: this.#id, pid: this.pid, keeper: this.keeper } = this.#threads.addCrew());
  }

  /** True in a forked child, where it can do nothing. */
  get discarded(): boolean {
    if (!this.#mailbox.inherited) return false;
    currentGeneration(this.#addon);
    return true;
  }

  discardedError(): SqliteError {
    return new SqliteError(
      `This process was forked from process ${this.pid}, and has none of its database threads. Open the database again`,
      'FORKLITE_DISCARDED',
    );
  }

  /** Starts a worker, which is claimed, and whose connection is not open yet. */
  addWorker(port: { handler: EventHandler | undefined }): number {
    const worker = this.#threads.addWorker(this.#id);
    if (this.discarded) throw this.discardedError();
    if (worker < 0) throw new SqliteError('The system refused to start a thread', 'SQLITE_NOMEM');
    this.#ports[worker] = port;
    return worker;
  }

  /** For one that has no jobs left. */
  removeWorker(worker: number): void {
    this.#ports[worker] = undefined;
    this.#threads.removeWorker(this.#id, worker);
  }

  /** Posts the request that has been written. Returns its ticket, or 0 if memory has run out. */
  post(worker: number, name: RequestName, flags: number, addressee: Addressee): number {
    const threads = this.#threads;
    const companion = writer.finish();
    const ticket = this.#mailbox.expect(addressee);
    if (threads.post(this.#id, worker, ticket, threads.requestNumbers[name], flags, companion)) {
      return ticket;
    }
    this.#mailbox.forget(ticket);
    return 0;
  }

  cancel(ticket: number): boolean {
    if (!this.#threads.cancel(this.#id, ticket)) return false;
    this.#mailbox.forget(ticket);
    return true;
  }

  interrupt(): void {
    this.#threads.interrupt(this.#id);
  }

  /** Handles the event in the buffer, and lets its worker go on. Returns what was thrown. */
  dispatch(
    worker: number,
    head: number | undefined,
    context: AsyncResource | undefined,
  ): Failure | undefined {
    let answer: Companion;
    try {
      if (head === undefined) throw new SqliteError('out of memory', 'SQLITE_NOMEM');
      const handle = () => {
        this.#ports[worker]?.handler?.handle(head & EventHead.Mask, head >> EventHead.Bits);
        // Here, because leaving the context runs async hooks, which are user code.
        answer = writer.finish();
        this.#threads.answer(this.#id, worker, answer);
      };
      if (context === undefined) handle();
      else context.runInAsyncScope(handle);
      return undefined;
    } catch (thrown) {
      if (answer === undefined) this.#threads.answer(this.#id, worker, undefined);
      return { thrown };
    }
  }
}
