import { expectInteger, expectKnownOptions, signalOption } from '../arguments.js';
import { SqliteError } from '../errors.js';
import { startTimer } from '../runtime/timers.js';

/** Options for `pool.with`. */
export interface RequestOptions {
  /** Stops the request, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Stops each request this many milliseconds after it was made, waiting included. */
  timeout?: number;
}

type OnAbort = (reason: unknown) => void;

/** Each signal gets one listener, since Node takes more than ten for a leak. */
const watchers = new WeakMap<AbortSignal, Set<OnAbort>>();

function watchersOf(signal: AbortSignal): Set<OnAbort> {
  let set = watchers.get(signal);
  if (set === undefined) {
    const created = new Set<OnAbort>();
    // Last first, so that none of a queue's requests starts as the one before it is stopped.
    const abortAll = () => {
      for (const onAbort of [...created].reverse()) onAbort(signal.reason);
    };
    signal.addEventListener('abort', abortAll, { once: true });
    watchers.set(signal, created);
    set = created;
  }
  return set;
}

/** What may stop a request. */
export class Limits {
  readonly #signals: readonly AbortSignal[];
  readonly #timeout: number;

  /** Adds to `outer`: whichever comes first counts. */
  constructor(given: RequestOptions, outer: Limits | undefined) {
    const options = expectKnownOptions(given, 'first', ['signal', 'timeout']);
    const signal = signalOption(options);
    const { timeout } = options;
    const own =
      timeout === undefined ? Infinity : expectInteger(timeout, 'the "timeout" option', 1);
    this.#signals = [...(outer ? outer.#signals : []), ...(signal ? [signal] : [])];
    this.#timeout = Math.min(own, outer ? outer.#timeout : Infinity);
  }

  throwIfAborted(): void {
    for (const signal of this.#signals) signal.throwIfAborted();
  }

  /** Starts the clock. Returns the function that ends the watch. */
  watch(onAbort: OnAbort): () => void {
    const timeout = this.#timeout;
    const expire = () =>
      onAbort(
        new SqliteError(
          `interrupted: the request's "timeout" of ${timeout} ms is over`,
          'SQLITE_INTERRUPT',
        ),
      );
    const timer = timeout === Infinity ? undefined : startTimer(timeout, expire);
    for (const signal of this.#signals) watchersOf(signal).add(onAbort);
    return () => {
      timer?.cancel();
      for (const signal of this.#signals) watchersOf(signal).delete(onAbort);
    };
  }
}
