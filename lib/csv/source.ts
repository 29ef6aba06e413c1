import { expectName } from '../arguments.js';
import { bytesOf } from '../bridge/bytes.js';
import { invalidArgument } from '../errors.js';

/** CSV that the engine can read: either a file or bytes. */
export interface Source {
  /** What errors call it. */
  readonly name: string;
  readonly path?: string;
  readonly bytes?: Uint8Array;
}

export const isStream = (value: unknown): value is AsyncIterable<unknown> =>
  typeof (value as AsyncIterable<unknown> | undefined)?.[Symbol.asyncIterator] === 'function';

export function sourceFrom(given: unknown): Source {
  if (ArrayBuffer.isView(given)) return { name: 'the buffer', bytes: bytesOf(given) };
  if (isStream(given)) {
    throw invalidArgument(
      'A Database cannot wait for a stream. Import it through a pool, or give a path or a Buffer',
    );
  }
  if (typeof given !== 'string')
    throw invalidArgument('Expected second argument to be a string with a path, or a Buffer');
  expectName(given, 'second', 'The path of a CSV file');
  return { name: given, path: given };
}
