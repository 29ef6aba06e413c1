// Timers that run in real time whatever a test has done to the globals and to `node:timers`.
// Node's own functions are taken once. If a fake is in place by then, a slower way is used instead.
// biome-ignore-all lint/style/noRestrictedImports: this is where they are checked
import { nextTick as processNextTick } from 'node:process';
import * as timers from 'node:timers';
import { scheduler } from 'node:timers/promises';
import { transferableAbortController } from 'node:util';

/** A callback that is waiting for its time. */
export interface Timer {
  cancel(): void;
}

type Schedule = (callback: () => void) => unknown;

interface Scheduler {
  yield(): Promise<void>;
  wait(milliseconds: number, options: { ref: boolean; signal: AbortSignal }): Promise<void>;
}

/**
 * Tells by its source, since a fake would count a call. Another runtime's own is native code.
 * @param marker Occurs in Node's own source for the function.
 */
function ifGenuine<T>(candidate: T, name: string, marker: string): T | undefined {
  if (typeof candidate !== 'function') return undefined;
  const source = Function.prototype.toString.call(candidate);
  const isGenuine =
    source.startsWith(`function ${name}(`) &&
    (source.includes(marker) || source.includes('[native code]'));
  return isGenuine ? candidate : undefined;
}

/** Fakes of the scheduler's methods go on the object, and leave those of its class alone. */
const schedulerClass: Partial<Scheduler> = Object.getPrototypeOf(scheduler);
const { yield: yieldTurn = scheduler.yield, wait = scheduler.wait as Scheduler['wait'] } =
  schedulerClass;

const setTimeout = ifGenuine(timers.setTimeout, 'setTimeout', 'new Timeout(');

/** Calls back before any I/O. Unless `process.nextTick` was faked, that is after promise reactions. */
export const nextTick: Schedule =
  ifGenuine(processNextTick, 'nextTick', 'newAsyncId(') ??
  ((callback) => Promise.resolve().then(callback));

/** Calls back once the event loop has looked for I/O. */
export const nextTurn: Schedule =
  ifGenuine(timers.setImmediate, 'setImmediate', 'new Immediate(') ??
  ((callback) => yieldTurn.call(scheduler).then(callback));

/** @param ref Whether the wait keeps the process alive. */
export function startTimer(milliseconds: number, callback: () => void, ref = true): Timer {
  if (setTimeout !== undefined) {
    const timeout = setTimeout(callback, milliseconds);
    if (!ref) timeout.unref();
    return { cancel: () => timeout.close() };
  }
  const controller = transferableAbortController();
  const { signal } = controller;
  wait.call(scheduler, milliseconds, { ref, signal }).then(
    () => signal.aborted || callback(),
    () => {},
  );
  return { cancel: () => controller.abort() };
}

export const waitForTurn = (): Promise<void> => new Promise((resolve) => nextTurn(resolve));

export const sleep = (milliseconds: number): Promise<void> =>
  new Promise((resolve) => startTimer(milliseconds, resolve));
