import { inspect } from 'node:util';
import { isError } from '../../runtime/realms.js';
import type { Callback } from './callback.js';
import { Database } from './database.js';
import { Statement } from './statement.js';

const TRACED = [
  [Database, ['prepare', 'get', 'run', 'all', 'each', 'map', 'close', 'exec']],
  [Statement, ['bind', 'get', 'run', 'all', 'each', 'map', 'reset', 'finalize']],
] as const;

const explained = new WeakSet<Error>();
let enabled = false;

function traced(method: Callback, name: string): Callback {
  return function tracing(this: unknown, ...args: unknown[]) {
    const callback = args.at(-1);
    if (typeof callback !== 'function') return method.apply(this, args);
    const site = { stack: '' };
    Error.captureStackTrace(site, tracing);
    const explain = function (this: unknown, ...results: unknown[]) {
      const [error] = results;
      if (isError(error) && !explained.has(error)) {
        explained.add(error);
        const call = `${name}(${args.map((each) => inspect(each, { depth: 0 })).join(', ')})`;
        error.stack += `\n--> in ${call}${site.stack.replace(/^.*/, '')}`;
      }
      return callback.apply(this, results);
    };
    return method.call(this, ...args.slice(0, -1), explain);
  };
}

/** From now on an error's stack also has the call that led to it. */
export function traceCalls(): void {
  if (enabled) return;
  enabled = true;
  for (const [{ name, prototype }, methods] of TRACED) {
    const target = prototype as unknown as Record<string, Callback>;
    for (const method of methods) target[method] = traced(target[method], `${name}#${method}`);
  }
}
