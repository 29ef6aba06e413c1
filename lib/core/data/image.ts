// A database as a buffer.

import { Buffer } from 'node:buffer';
import { booleanOption, expectKnownOptions, expectOptions, schemaOption } from '../../arguments.js';
import { expectBytes } from '../../bridge/bytes.js';
import { SqliteError, typeError } from '../../errors.js';
import type { Connection } from '../connection.js';

/** Options for `db.serialize`. */
export interface SerializeOptions {
  /** The attached database to copy. Default: `main`. */
  attached?: string;
}

/** Options for `db.deserialize`. */
export interface DeserializeOptions {
  /** The database to replace, which is attached if it is new. Default: `main`. */
  attached?: string;
  /** Refuse writes to the copy. A read-only connection always does. */
  readonly?: boolean;
}

const MAGIC = Buffer.from('SQLite format 3\0');

export function serialize(connection: Connection, options: SerializeOptions | undefined): Buffer {
  const schema = schemaOption(expectOptions(options, 'first'));
  connection.requireIdle();
  return connection.link.native.call('serialize', [schema]).value() as Buffer;
}

export function deserialize(
  connection: Connection,
  image: ArrayBufferView,
  given: DeserializeOptions | undefined,
): void {
  const bytes = expectBytes(image, 'first argument');
  const options = expectKnownOptions(given, 'second', ['attached', 'readonly']);
  const schema = schemaOption(options);
  const readonly = booleanOption(options, 'readonly') || connection.settings.readonly;
  // SQLite would find out only after it had dropped the database that was there.
  if (bytes.length > 0 && !MAGIC.equals(bytes.subarray(0, MAGIC.length))) {
    throw new SqliteError(
      'file is not a database: the buffer has no SQLite header',
      'SQLITE_NOTADB',
    );
  }
  connection.requireIdle();
  if (connection.inTransaction) {
    throw typeError('FORKLITE_BUSY', 'A database cannot be replaced inside a transaction');
  }
  connection.link.native.call('deserialize', [schema, false, readonly, bytes]);
}
