import { expectNoNul } from '../../arguments.js';
import { execScript as execWhole } from '../../core/execute.js';
import { splitScript } from '../../sql/statement-boundaries.js';
import type { Handle } from './handle.js';
import { DEFAULT_SETTINGS } from './options.js';
import { Program } from './program.js';
import { finishedQueries } from './query-channel.js';

/** For a subscriber, a script is run a statement at a time, since each is published by itself. */
export function exec(handle: Handle, script: string): void {
  if (!finishedQueries.hasSubscribers) return execWhole(handle.connection, script);
  expectNoNul(script, 'SQL');
  let start = 0;
  for (const { end } of splitScript(script)) {
    const text = script.slice(start, end);
    new Program(handle, start === 0 ? text : text.trimStart(), DEFAULT_SETTINGS).exec();
    start = end;
  }
}
