// A clock that a test cannot stop. Fakes replace the global `performance`, or shadow its `now`.
// biome-ignore lint/style/noRestrictedImports: only its class's method is used
import { performance } from 'node:perf_hooks';

const read: () => number = Object.getPrototypeOf(performance).now ?? performance.now;

/** Milliseconds since some moment in the past. It never goes back. */
export const now: () => number = read.bind(performance);
