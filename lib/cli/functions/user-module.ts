import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Database } from '../../api.js';
import type Forklite from '../../index.js';
import { cannot } from '../failures.js';
import type { Cancellation } from '../shared/cancellation.js';

export type Installer = (db: Database) => Promise<void>;

type UserCode = ((...args: unknown[]) => unknown) & { options?: Forklite.FunctionOptions };

const isFunction = (value: unknown): value is UserCode => typeof value === 'function';

/** terminal/unwind.ts finds this frame by its name, and restarts it. */
function callUserCode(cancellation: Cancellation, code: UserCode, self: unknown, args: unknown[]) {
  cancellation.check();
  return Reflect.apply(code, self, args);
}

/** A proxy keeps the function's `length`, which is its arity in SQL. */
const cancellable = (code: UserCode, cancellation: Cancellation): UserCode =>
  new Proxy(code, { apply: (_, self, args) => callUserCode(cancellation, code, self, args) });

/**
 * Loads the module of `--functions`. Each named export becomes a function, or an aggregate if it is
 * a class with `step`. A default export that is a function is called with the database.
 */
export async function loadFunctions(file: string, cancellation: Cancellation): Promise<Installer> {
  const failure = (cause: unknown) => cannot('load functions from', file, cause);
  const loaded = await import(pathToFileURL(resolve(file)).href).catch((cause) => {
    throw failure(cause);
  });
  // CommonJS exports arrive as the default, and in newer versions of Node as `module.exports` too.
  const { default: main, 'module.exports': _, ...named } = { ...loaded, ...loaded.default };
  const exported = Object.entries(named).filter((entry): entry is [string, UserCode] =>
    isFunction(entry[1]),
  );
  if (exported.length === 0 && !isFunction(main)) throw failure('it exports no function');

  const definitions = exported.map(([name, code]) => definitionOf(name, code, cancellation));
  return async (db) => {
    try {
      for (const define of definitions) define(db);
      if (isFunction(main)) await main(db);
    } catch (cause) {
      throw failure(cause);
    }
  };
}

function definitionOf(name: string, code: UserCode, cancellation: Cancellation) {
  const { prototype, options = {} } = code;
  if (!isFunction(prototype?.step)) {
    return (db: Database) => db.function(name, options, cancellable(code, cancellation));
  }
  for (const method of ['step', 'inverse', 'result']) {
    if (isFunction(prototype[method]))
      prototype[method] = cancellable(prototype[method], cancellation);
  }
  return (db: Database) => db.aggregate(name, options, code as unknown as Forklite.AggregateClass);
}
