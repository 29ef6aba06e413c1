import type { Database } from '../../api.js';
import type Forklite from '../../index.js';
import { textOf } from '../format/text.js';
import type { OwnFiles } from '../session/own-files.js';
import type { Cancellation } from '../shared/cancellation.js';
import { readFile, writeFile } from './files.js';
import { Matcher } from './regexp-matcher.js';

type Value = Forklite.SqlValue;

const asText = (value: Value): string =>
  Buffer.isBuffer(value) ? value.toString() : textOf(value, '');

/** Defines the functions that the shell has and the library has not. */
export function defineBuiltIns(db: Database, ownFiles: OwnFiles, cancellation: Cancellation): void {
  function define<Args extends unknown[]>(
    name: string,
    [fewest, most]: readonly [number, number],
    options: Forklite.ScalarFunctionOptions,
    implementation: (...args: Args) => Value,
  ): void {
    // With any number of arguments, it gives way to every function of that name that a user defines.
    db.function(name, { ...options, varargs: true, safeIntegers: true }, (...args: unknown[]) => {
      if (args.length >= fewest && args.length <= most) return implementation(...(args as Args));
      throw new Error(`wrong number of arguments to function ${name}()`);
    });
  }

  const longestBlob = db.limit('length');
  // `directOnly` keeps a database from someone else away from the user's files.
  define('readfile', [1, 1], { directOnly: true }, (file: Value) =>
    file === null ? null : readFile(asText(file), longestBlob, cancellation),
  );
  define('writefile', [2, 3], { directOnly: true }, (file: Value, data: Value, mode?: Value) => {
    if (file === null) return null;
    const bytes = Buffer.isBuffer(data) ? data : Buffer.from(asText(data));
    writeFile(asText(file), bytes, mode ?? null, ownFiles, cancellation);
    return BigInt(bytes.length);
  });

  const compile = (pattern: unknown) =>
    pattern === null ? null : new Matcher(asText(pattern as Value), cancellation);
  define(
    'regexp',
    [2, 2],
    { deterministic: true, innocuous: true, compile: [compile] },
    (matcher: Matcher | null, text: Value) =>
      matcher === null || text === null ? null : Number(matcher.test(asText(text))),
  );
}
