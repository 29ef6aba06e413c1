import type { AsyncResource } from 'node:async_hooks';
import type { Addon, RequestName, Threads } from '../bridge/addon.js';
import type { Failure } from '../bridge/failure.js';
import { type EventHandler, writer } from '../bridge/port.js';
import { EventHead } from '../bridge/protocol.js';
import type { ValueRules } from '../bridge/values.js';
import { currentGeneration } from '../core/fork.js';
import { SqliteError } from '../errors.js';
import { Mailbox, type Receiver } from './mailbox.js';
import type { PromisedAnswer } from './promised-answer.js';

/** In place of a worker: whichever is free first, among those that are not claimed. */
export const ANY_WORKER = -1;

interface WorkerPort {
  readonly handler: EventHandler | undefined;
  promised: PromisedAnswer | undefined;
}

/** The job on whose behalf a callback runs. */
export interface Caller {
  /** Where user code is to run. */
  readonly context: AsyncResource | undefined;
  /** Comes before the worker hears that the callback has failed. */
  noteFailure(failure: Failure): void;
  /** Is given undefined when that wait is over. It may end the wait at any time. */
  noteWait(answer: PromisedAnswer | undefined): void;
}

/** Workers, each a thread with a connection. They stop when this is collected. */
export class WorkerGroup {
  readonly rules: ValueRules;
  readonly pid: number;
  readonly keeper: object;
  /** The connections' own, in milliseconds, which cannot stop a thread that is waiting. 0 is none. */
  queryTimeout = 0;
  /** By worker. */
  readonly #ports: (WorkerPort | undefined)[] = [];
  readonly #addon: Addon;
  readonly #mailbox: Mailbox;
  readonly #threads: Threads;
  readonly #id: number;
  readonly #awaited = new Set<PromisedAnswer>();
  #refusal: Failure | undefined = undefined;

  constructor(addon: Addon, rules: ValueRules) {
    currentGeneration(addon);
    this.rules = rules;
    this.#addon = addon;
    this.#mailbox = Mailbox.of(addon);
    this.#threads = this.#mailbox.threads;
    ({ id: this.#id, pid: this.pid, keeper: this.keeper } = this.#threads.addWorkerGroup());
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
  addWorker(port: WorkerPort): number {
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
  post(worker: number, name: RequestName, flags: number, receiver: Receiver): number {
    const threads = this.#threads;
    const sideData = writer.finish();
    const ticket = this.#mailbox.expect(receiver);
    if (threads.post(this.#id, worker, ticket, threads.requestNumbers[name], flags, sideData)) {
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

  statistics(worker: number): Float64Array | undefined {
    return this.#threads.statistics(this.#id, worker);
  }

  /** Fails each callback whose promise is awaited, now or later. */
  stopAwaiting(failure: Failure): void {
    this.#refusal = failure;
    for (const answer of this.#awaited) answer.end(failure);
  }

  /** Handles the event in the buffer, and lets its worker go on once there is an answer. */
  dispatch(worker: number, head: number | undefined, caller: Caller): void {
    const port = this.#ports[worker];
    let isHandled = false;
    try {
      if (head === undefined) throw new SqliteError('out of memory', 'SQLITE_NOMEM');
      const handle = () => {
        port?.handler?.handle(head & EventHead.Mask, head >> EventHead.Bits);
        // Here, because leaving the context runs async hooks, which are user code.
        if (port?.promised === undefined) this.#answer(worker, undefined, caller);
        else this.#await(worker, port, port.promised, caller);
        isHandled = true;
      };
      if (caller.context === undefined) handle();
      else caller.context.runInAsyncScope(handle);
    } catch (thrown) {
      if (!isHandled) this.#answer(worker, { thrown }, caller);
    }
  }

  #answer(worker: number, failure: Failure | undefined, caller: Caller): void {
    if (failure !== undefined) caller.noteFailure(failure);
    this.#threads.answer(this.#id, worker, failure === undefined ? writer.finish() : undefined);
  }

  #await(worker: number, port: WorkerPort, answer: PromisedAnswer, caller: Caller): void {
    port.promised = undefined;
    this.#awaited.add(answer);
    answer.start((failure) => {
      this.#awaited.delete(answer);
      caller.noteWait(undefined);
      this.#answer(worker, failure, caller);
    });
    caller.noteWait(answer);
    if (this.#refusal !== undefined) answer.end(this.#refusal);
  }
}
