import { nextTick } from './timers.js';

/** Makes `error` an uncaught exception of the program, from a place that has to go on. */
export function raiseUncaught(error: unknown): void {
  nextTick(() => {
    throw error;
  });
}
