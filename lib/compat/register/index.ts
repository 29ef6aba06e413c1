// `forklite/register`: from now on, whoever asks for another SQLite driver gets forklite.
import Module from 'node:module';
import { join } from 'node:path';
import process from 'node:process';
import { pathToFileURL } from 'node:url';
import { isMainThread, parentPort } from 'node:worker_threads';
import { substituteFor } from './substitutes.js';

type ByName = (this: unknown, name: string, ...rest: unknown[]) => unknown;
type Resolve = (name: string, context: { conditions: Iterable<string> }, next: Resolve) => unknown;

/** What Node has beyond the types of its oldest version that we support. */
const loader = Module as unknown as Record<'_load' | '_resolveFilename', ByName> & {
  registerHooks?(hooks: { resolve: Resolve }): void;
};

/** Node's hooks for `require` are new, and do not cover `require.resolve`. */
function redirectRequire(): void {
  for (const step of ['_load', '_resolveFilename'] as const) {
    const original = loader[step];
    loader[step] = function (name, ...rest) {
      return original.call(this, substituteFor(name, 'require') ?? name, ...rest);
    };
  }
}

function redirectBuiltins(): void {
  const original = (process as { getBuiltinModule?: ByName }).getBuiltinModule;
  if (original === undefined) return;
  const getBuiltinModule = (name: string) =>
    name === 'node:sqlite' ? require(name) : original(name);
  Object.assign(process, { getBuiltinModule });
}

function redirectImport(): void {
  if (loader.registerHooks !== undefined) {
    const resolve: Resolve = (name, context, next) => {
      const file = substituteFor(
        name,
        [...context.conditions].includes('import') ? 'import' : 'require',
      );
      return file === undefined
        ? next(name, context, next)
        : { url: pathToFileURL(file).href, shortCircuit: true };
    };
    loader.registerHooks({ resolve });
  } else if (isMainThread || parentPort !== null) {
    // Any other thread is the one in which these hooks run, which `-r` also preloads.
    Module.register(pathToFileURL(join(__dirname, 'import-hooks.mjs')));
  }
}

redirectRequire();
redirectBuiltins();
redirectImport();
