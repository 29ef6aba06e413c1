import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { onTestFinished, vi } from 'vitest';
import { SLOWNESS } from './platform';

export const eventually = (check) => vi.waitFor(check, { interval: 1, timeout: 10_000 * SLOWNESS });

/** Consumes a live query in the background. `ended` resolves with its error, if it has one. */
export function follow(watch) {
  const results = [];
  const consume = async () => {
    for await (const result of watch) results.push(result);
  };
  onTestFinished(() => watch.return());
  return { results, ended: consume().catch((error) => error) };
}

/** Returns a function that tells how often any connection of this process has run some SQL. */
export function countRuns() {
  const counts = new Map();
  const listener = ({ sql }) => counts.set(sql, (counts.get(sql) ?? 0) + 1);
  subscribe('forklite.query', listener);
  onTestFinished(() => unsubscribe('forklite.query', listener));
  return (sql) => counts.get(sql) ?? 0;
}
