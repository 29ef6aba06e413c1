import type { RequestName } from '../bridge/addon.js';
import { type EventHandler, type Field, type Port, reader, writer } from '../bridge/port.js';
import { JobFlag } from '../bridge/protocol.js';
import type { ValueReader } from '../bridge/value-reader.js';
import type { ValueWriter } from '../bridge/value-writer.js';
import type { ValueRules } from '../bridge/values.js';
import type { CallbackOwner } from '../extend/callback-owner.js';
import { Callbacks } from '../extend/callbacks.js';
import { call } from './job.js';
import { PromisedAnswer } from './promised-answer.js';
import type { WorkerGroup } from './worker-group.js';

/** A connection on a thread of its own. Its callbacks run on this one. */
export class ThreadConnection implements Port {
  readonly workerGroup: WorkerGroup;
  readonly worker: number;
  readonly callbacks: Callbacks;
  readonly reader: ValueReader = reader;
  readonly rules: ValueRules;
  handler: EventHandler | undefined = undefined;
  /** Left by the callback that has just run, for the worker group to take. */
  promised: PromisedAnswer | undefined = undefined;
  #collected: Promise<unknown>[] | undefined = undefined;

  constructor(workerGroup: WorkerGroup, owner: CallbackOwner) {
    this.workerGroup = workerGroup;
    this.rules = workerGroup.rules;
    this.worker = workerGroup.addWorker(this);
    this.callbacks = new Callbacks(this, owner);
  }

  answer(): ValueWriter {
    return writer.begin(0);
  }

  answerLater(promise: PromiseLike<unknown>, write: (value: unknown) => void): void {
    this.promised = new PromisedAnswer(promise, write);
  }

  call(name: RequestName, fields: readonly Field[] = [], flags = JobFlag.None): Promise<void> {
    const result = call(this.workerGroup, this.worker, name, fields, flags);
    this.#collected?.push(result);
    return result;
  }

  /** Sends a request, and resolves with what `take` reads from the reply. */
  ask<Result>(
    name: RequestName,
    fields: readonly Field[],
    take: (reply: ValueReader) => Result,
  ): Promise<Result> {
    return call(this.workerGroup, this.worker, name, fields, JobFlag.None, take);
  }

  /** Waits for the calls that `install` makes through the callbacks, which do not wait themselves. */
  async register(install: (callbacks: Callbacks) => void): Promise<void> {
    const calls: Promise<unknown>[] = [];
    this.#collected = calls;
    try {
      install(this.callbacks);
    } finally {
      this.#collected = undefined;
    }
    await Promise.all(calls);
  }

  /** Closes the connection, if it was ever opened, after the jobs that it has. Then ends the thread. */
  async close(): Promise<void> {
    await this.call('close', [], JobFlag.Claims).catch(() => {});
    this.workerGroup.removeWorker(this.worker);
  }
}
