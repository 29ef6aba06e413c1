// What JavaScript knows about fork(2). docs/processes.md gives the rules.
import { writeSync } from 'node:fs';
import type { Addon } from '../bridge/addon.js';
import { invalidArgument } from '../errors.js';

let warnings = true;

/** Turns off, or on again, the warning that a forked child has inherited writable connections. */
export function setForkWarnings(enabled: boolean): void {
  if (typeof enabled !== 'boolean')
    throw invalidArgument('Expected first argument to be a boolean');
  warnings = enabled;
}

/** Such a child may never reach its event loop, so this cannot be `process.emitWarning`. */
function warn(count: number): void {
  const connections = count === 1 ? '1 writable connection' : `${count} writable connections`;
  try {
    writeSync(
      2,
      `forklite warning: this process was forked with ${connections} open, now discarded here. ` +
        'Call db.reopen() or open a new one. Silence this with setForkWarnings(false).\n',
    );
  } catch {
    // A daemon may have closed its standard streams.
  }
}

/** Returns a number that differs in the child of every fork, and warns once in such a child. */
export function currentGeneration(addon: Addon): number {
  const generation = addon.currentGeneration();
  // This changes something only where the runtime could not give us the engine's own word.
  addon.generationWord[0] = generation;
  const discarded = addon.takeDiscardedCount();
  if (discarded > 0 && warnings) warn(discarded);
  return generation;
}
