import type { AsyncResource } from 'node:async_hooks';
import type { RequestName } from '../bridge/addon.js';
import { errorOf, type Failure, failureAt } from '../bridge/failure.js';
import { type Field, reader, writeFields, writer } from '../bridge/port.js';
import type { JobFlag } from '../bridge/protocol.js';
import { MessageKind } from '../bridge/protocol.js';
import type { ValueReader } from '../bridge/value-reader.js';
import { Reading } from '../bridge/values.js';
import { startTimer, type Timer } from '../runtime/timers.js';
import type { Receiver } from './mailbox.js';
import type { PromisedAnswer } from './promised-answer.js';
import type { Caller, WorkerGroup } from './worker-group.js';

const OUT_OF_MEMORY: Failure = { code: 'SQLITE_NOMEM', message: 'out of memory', offset: -1 };

/** A request to a connection's thread, from its posting to its last reply. */
export abstract class Job implements Receiver, Caller {
  failure: Failure | undefined = undefined;
  /** The worker that has replied. */
  worker = -1;
  /** Where user code that it calls back is to run. */
  context: AsyncResource | undefined = undefined;

  protected readonly workerGroup: WorkerGroup;
  /** Zero unless it is with the engine. */
  #ticket = 0;
  /** The first exception from one of its callbacks. */
  #thrown: Failure | undefined = undefined;
  #awaited: PromisedAnswer | undefined = undefined;
  /** Once it is to stop, no promise is waited for. */
  #stop: Failure | undefined = undefined;
  #timer: Timer | undefined = undefined;

  constructor(workerGroup: WorkerGroup) {
    this.workerGroup = workerGroup;
  }

  get posted(): boolean {
    return this.#ticket !== 0;
  }

  /** Interrupts it if it is running. Returns true if it had not started: it then never ends. */
  cancel(): boolean {
    if (!this.posted) return false;
    if (!this.workerGroup.cancel(this.#ticket)) {
      this.stopAwaiting();
      return false;
    }
    this.#ticket = 0;
    return true;
  }

  noteFailure(failure: Failure): void {
    this.#thrown ??= failure;
  }

  noteWait(answer: PromisedAnswer | undefined): void {
    this.#awaited = answer;
    this.#timer?.cancel();
    if (answer === undefined) return;
    if (this.#stop !== undefined) return answer.end(this.#stop);
    // Between two waits, the engine looks at the statement's whole time.
    const { queryTimeout } = this.workerGroup;
    const expire = () =>
      this.stopAwaiting(
        `interrupted: the statement ran for longer than ${queryTimeout} ms, the "queryTimeout" of this connection`,
      );
    if (queryTimeout > 0) this.#timer = startTimer(queryTimeout, expire);
  }

  /** Fails it if one of its callbacks returns a promise, or has. Otherwise it runs to its end. */
  stopAwaiting(message = 'interrupted'): void {
    this.#stop = { code: 'SQLITE_INTERRUPT', message, offset: -1 };
    this.#awaited?.end(this.#stop);
  }

  open(kind: MessageKind, worker: number, head: number | undefined): void {
    if (kind === MessageKind.Event) return this.workerGroup.dispatch(worker, head, this);
    this.worker = worker;
    if (head === undefined) {
      this.failure ??= OUT_OF_MEMORY;
    } else {
      const position = reader.int32();
      const failure = position === 0 ? undefined : failureAt(position, head);
      this.read(head, failure !== undefined);
      // The engine knows only that a callback did not answer.
      const wasAborted =
        failure !== undefined && 'code' in failure && failure.code === 'SQLITE_ABORT';
      this.failure ??= (wasAborted && this.#thrown) || failure;
    }
    if (kind === MessageKind.Part) return this.advance();
    this.#ticket = 0;
    this.end();
  }

  /** Sends the request that has been written. Returns false, with a failure, if it could not. */
  protected post(worker: number, name: RequestName, flags: number): boolean {
    this.failure = undefined;
    this.#thrown = undefined;
    this.#stop = undefined;
    this.#ticket = this.workerGroup.post(worker, name, flags, this);
    if (!this.posted) this.failure = OUT_OF_MEMORY;
    return this.posted;
  }

  /** Reads the rest of a reply. It must run no user code. */
  protected abstract read(flags: number, failed: boolean): void;

  /** Follows each other reply. */
  protected advance(): void {}

  /** Follows the last reply. */
  protected abstract end(): void;
}

/** A request with plain fields. */
export class Call<Result> extends Job {
  /** Those of its reply. */
  flags = 0;
  readonly #take: ((reply: ValueReader, worker: number) => Result) | undefined;
  readonly #done: (failure: Failure | undefined, result?: Result) => void;
  #result: Result | undefined = undefined;

  /** @param take Reads the reply. */
  constructor(
    workerGroup: WorkerGroup,
    take: ((reply: ValueReader, worker: number) => Result) | undefined,
    done: (failure: Failure | undefined, result?: Result) => void,
  ) {
    super(workerGroup);
    this.#take = take;
    this.#done = done;
  }

  send(worker: number, name: RequestName, fields: readonly Field[], flags: JobFlag): void {
    writer.begin(0);
    writeFields(fields, this.workerGroup.rules);
    if (!this.post(worker, name, flags)) this.end();
  }

  protected read(flags: number, failed: boolean): void {
    this.flags = flags;
    reader.reading = Reading.RoundsIntegers;
    if (!failed) this.#result = this.#take?.(reader, this.worker);
  }

  protected end(): void {
    this.#done(this.failure, this.#result);
  }
}

/** Sends one request to a worker, and resolves with what `take` reads from the reply. */
export function call<Result = void>(
  workerGroup: WorkerGroup,
  worker: number,
  name: RequestName,
  fields: readonly Field[],
  flags: JobFlag,
  take?: (reply: ValueReader, worker: number) => Result,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    const done = (failure: Failure | undefined, result?: Result) =>
      failure === undefined ? resolve(result as Result) : reject(errorOf(failure, undefined));
    new Call(workerGroup, take, done).send(worker, name, fields, flags);
  });
}
